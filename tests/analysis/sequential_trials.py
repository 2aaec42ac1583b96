"""Simulated rows, taken through the scheduler's decisions and the table's tests."""

import math

import numpy as np

from paretolab.analysis.statistics.boundaries import StoppingRule, planned_looks
from paretolab.analysis.statistics.sequential import final_tests, next_step
from paretolab.analysis.statistics.significance import holm, rank_sum_test
from paretolab.storage.samples import Sample, StoredScore

DISTRIBUTIONS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "skewed": lambda rng, n: rng.lognormal(sigma=2, size=n),
    "rounded": lambda rng, n: rng.normal(size=n).round(1),
    "half zeros": lambda rng, n: np.maximum(rng.normal(size=n), 0),
    "three values": lambda rng, n: rng.integers(3, size=n) * 1.0,
    "two values": lambda rng, n: rng.integers(2, size=n) * 1.0,
    "a third undefined": lambda rng, n: np.where(rng.random(n) < 1 / 3, np.nan, rng.random(n)),
}


def sample_of(values, failed=()):
    """NaN stands for an undefined value."""
    scores = [
        StoredScore(number, None if math.isnan(value) else value, None, "")
        for number, value in enumerate(np.asarray(values, float).tolist(), 1)
        if number not in failed
    ]
    return Sample("min", len(scores), 0, set(failed), scores)


def false_mark_rates(
    trials,
    values="normal",
    runs=30,
    level=0.05,
    shifts=(0,),
    correction="none",
    indicators=1,
    imported=False,
    shown_against="baseline",
):
    """The share of rows in which an algorithm with no shift gets + or - under the first indicator.

    Returns it with early stopping, and with the usual test of all runs of the same samples.
    Further indicators always differ a little, so they decide at which look a cell stops.
    """
    rng, draw = np.random.default_rng(1), DISTRIBUTIONS[values]
    rule = StoppingRule(tuple(planned_looks(runs, level)), level, correction, len(shifts))
    shift_of = {"baseline": 0} | {f"rival {k}": shift for k, shift in enumerate(shifts)}
    equal = [label for label, shift in shift_of.items() if shift == shift_of[shown_against]]
    imports = ["rival 0"] * imported
    adjust = holm if correction == "holm" else dict
    stopped = usual = 0
    for _ in range(trials):
        row = {
            label: {
                str(k): sample_of(draw(rng, runs) + shift + (k > 0 and label != "baseline"))
                for k in range(indicators)
            }
            for label, shift in shift_of.items()
        }
        sizes = next_step(rule, row, "baseline", imports).stopped
        shown = {label: each["0"] for label, each in row.items()}
        tests = final_tests(rule, shown, shown_against, sizes)
        stopped += any(tests[label].p_adjusted < level for label in equal if label in tests)
        theirs = shown.pop(shown_against).values
        whole = adjust(
            {k: rank_sum_test(s.values, theirs, "min").p_value for k, s in shown.items()}
        )
        usual += any(whole[label] < level for label in equal if label in whole)
    return stopped / trials, usual / trials


def sampling_error(trials, level=0.05):
    """Three standard errors."""
    return 3 * math.sqrt(level * (1 - level) / trials)
