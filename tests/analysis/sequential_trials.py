"""Simulated rows, decided by the scheduler's code and by a plain statement of the rule."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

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


class FalseMarks(NamedTuple):
    """For each row, whether an algorithm with no shift gets + or - under the first indicator."""

    stopped: np.ndarray
    usual: np.ndarray
    """By the usual test of all runs of the same samples."""
    plain: np.ndarray | None
    """By `plain_false_marks`, in the cases that it covers."""


def false_marks(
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
    """Further indicators always differ a little, so they decide at which look a cell stops."""
    rng, draw = np.random.default_rng(1), DISTRIBUTIONS[values]
    rule = StoppingRule(tuple(planned_looks(runs, level)), level, correction, len(shifts))
    shift_of = {"baseline": 0} | {f"rival {k}": shift for k, shift in enumerate(shifts)}
    equal = [label for label, shift in shift_of.items() if shift == shift_of[shown_against]]
    imports = ["rival 0"] * imported
    adjust = holm if correction == "holm" else dict
    stopped, usual, drawn = [], [], []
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
        drawn.append([each.values for each in shown.values()])
        tests = final_tests(rule, shown, shown_against, sizes)
        stopped.append(any(tests[label].p_adjusted < level for label in equal if label in tests))
        theirs = shown.pop(shown_against).values
        whole = adjust(
            {k: rank_sum_test(s.values, theirs, "min").p_value for k, s in shown.items()}
        )
        usual.append(any(whole[label] < level for label in equal if label in whole))
    plain = None
    if indicators == 1 and not (imported or "undefined" in values or shown_against != "baseline"):
        plain = plain_false_marks(rule, np.swapaxes(drawn, 0, 1), shifts)
    return FalseMarks(np.array(stopped), np.array(usual), plain)


def plain_rate(trials, values="normal", runs=30, level=0.05, shifts=(0,), correction="none"):
    """The share of rows with a false mark, over more rows than the scheduler's code could take."""
    rng, draw, at_once = np.random.default_rng(1), DISTRIBUTIONS[values], 10_000
    rule = StoppingRule(tuple(planned_looks(runs, level)), level, correction, len(shifts))
    rows = (
        [draw(rng, (at_once, runs)) + shift for shift in (0, *shifts)]
        for _ in range(trials // at_once)
    )
    return np.mean([plain_false_marks(rule, each, shifts) for each in rows])


def plain_false_marks(rule, samples, shifts):
    """The manual's rule on arrays. `samples` is by algorithm, row and run, the baseline first."""
    baseline, *rivals = samples
    going = np.ones((len(rivals), len(baseline)), bool)
    for n in rule.looks:
        p = np.array([plain_p_values(rival[:, :n], baseline[:, :n]) for rival in rivals])
        if n != rule.looks[-1]:
            p = np.maximum(p, stats.mannwhitneyu(range(n), range(n, 2 * n)).pvalue)
        for _ in rivals:
            family = np.maximum(going.sum(axis=0), 1) if rule.correction == "holm" else 1
            going &= p >= rule.bound(n) / family
    return (~going[np.equal(shifts, 0)]).any(axis=0)


def plain_p_values(own, theirs):
    """The rank sum against its mean and variance over all permutations, row by row."""
    n, ranks = own.shape[1], stats.rankdata(np.hstack([own, theirs]), axis=1)
    gaps = np.diff(np.sort(2 * ranks).astype(int))
    step = np.maximum(np.gcd.reduce(gaps, axis=1) / 2, 1)
    distance = abs(ranks[:, :n].sum(axis=1) - n * (n + 0.5)) - step / 2
    deviation = np.sqrt(ranks.var(axis=1) * n * n / (2 * n - 1))
    z = np.divide(distance, deviation, out=np.zeros(len(own)), where=distance > 0)
    p, untied = 2 * stats.norm.sf(z), gaps.all(axis=1)
    if n <= 8 and untied.any():
        p[untied] = stats.mannwhitneyu(own[untied], theirs[untied], axis=1, method="exact").pvalue
    return p


def sampling_error(trials, level=0.05):
    """Three standard errors."""
    return 3 * math.sqrt(level * (1 - level) / trials)
