"""Applying a stopping rule to one row: how many runs each cell gets, and what its test says.

Both follow from the runs numbered 1 to n at each look, and never from the order of arrival.

The bounds limit the chance that a comparison passes at *any* look. A test at a look is therefore
valid whatever made the cells stop there: another indicator, another baseline or another level.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from paretolab.analysis.statistics.boundaries import StoppingRule
from paretolab.analysis.statistics.significance import (
    RankSumTest,
    coarse_p_value,
    holm,
    least_p_value,
    rank_sum_test,
)
from paretolab.storage.samples import Sample


class Step(NamedTuple):
    """How far the rule has come in a row."""

    look: int | None
    """The look whose runs it waits for, or None if every cell has stopped."""
    stopped: dict[str, int]
    """The number of runs of each cell that has stopped."""


class LookTest(NamedTuple):
    """A rival's test against the baseline at one look."""

    look: int
    test: RankSumTest
    p_adjusted: float
    """Corrected for the looks, and for the rivals if the rule says so. It decides the mark."""
    attainable: float
    """What `p_adjusted` would be if no samples of these sizes overlapped."""


def next_step(
    rule: StoppingRule,
    row: Mapping[str, Mapping[str, Sample]],
    baseline: str,
    imported: Collection[str] = (),
) -> Step:
    """Follow the rule from its first look, for as long as the runs of the looks have ended.

    `row` has the samples by algorithm and indicator. A rival stops at the first look at which all
    its indicators differ significantly, and the baseline when no rival needs it any more. Imported
    samples must be complete. They are tested whole, since their order may mean something.
    """
    stopped: dict[str, int] = {}
    for look in rule.looks:
        going = [label for label in row if label not in stopped and label not in imported]
        if not all(_has_ended(each, look) for label in going for each in row[label].values()):
            return Step(look, stopped)
        lost = {k for k in going if all(_all_failed(each, look) for each in row[k].values())}
        undecided: set[str] = set()
        if look != rule.looks[-1] and baseline not in lost:
            active = {label: row[label] for label in row if label not in stopped}
            undecided = set(_undecided(rule, look, active, baseline, imported)) - lost
        if not undecided:
            break
        stopped |= {label: look for label in going if label not in {*undecided, baseline}}
    return Step(None, stopped | dict.fromkeys(going, look))


def final_tests(
    rule: StoppingRule,
    samples: Mapping[str, Sample],
    baseline: str,
    runs: Mapping[str, int],
    awaited: int | None = None,
) -> dict[str, LookTest]:
    """Test each rival at the last look that it shares with the baseline, under one indicator.

    `runs` has the size of each cell that is not imported. The comparisons that reach the look
    which the row still awaits are open, and have no test.
    """
    last = rule.looks[-1]
    imported = samples.keys() - runs.keys()
    shared = {k: min(runs.get(k, last), runs.get(baseline, last)) for k in samples if k != baseline}
    found: dict[str, LookTest] = {}
    for look in sorted({n for n in shared.values() if awaited is None or n < awaited}):
        active = {k: each for k, each in samples.items() if shared.get(k, last) >= look}
        # A copy brings the decisions before the results that they rest on.
        if not all(_has_ended(each, look) for k, each in active.items() if k in runs):
            break
        unproven = [k for k, each in found.items() if each.p_adjusted >= rule.significance]
        tests = _tests_at(rule, look, active, baseline, imported, unproven)
        found |= {label: each for label, each in tests.items() if shared[label] == look}
    return found


def values_at(sample: Sample, look: int) -> list[float]:
    """Return the defined values of the runs from 1 to `look`."""
    return [s.value for s in sample.scores if s.number <= look and s.value is not None]


def _undecided(
    rule: StoppingRule,
    look: int,
    active: Mapping[str, Mapping[str, Sample]],
    baseline: str,
    imported: Collection[str],
) -> Iterator[str]:
    for indicator in active[baseline]:
        samples = {label: each[indicator] for label, each in active.items()}
        tests = _tests_at(rule, look, samples, baseline, imported)
        for label, sample in samples.items():
            if label in tests:
                if tests[label].p_adjusted >= rule.significance:
                    yield label
            # No further run gives an import the values that it lacks.
            elif label != baseline and (label not in imported or sample.values):
                yield label


def _tests_at(
    rule: StoppingRule,
    look: int,
    samples: Mapping[str, Sample],
    baseline: str,
    imported: Collection[str],
    unproven: Collection[str] = (),
) -> dict[str, LookTest]:
    """Holm's family is the rivals that have not left with a significant difference."""
    values = {k: s.values if k in imported else values_at(s, look) for k, s in samples.items()}
    theirs, direction = values.pop(baseline), samples[baseline].direction
    tests = {
        k: test for k, own in values.items() if (test := rank_sum_test(own, theirs, direction))
    }
    least = {label: least_p_value(len(values[label]), len(theirs)) for label in tests}
    p_values = {label: coarse_p_value(values[label], theirs, test) for label, test in tests.items()}
    if look != rule.looks[-1]:
        # With ties and few values, the normal approximation claims more than ranks can show.
        p_values = {label: max(p, least[label]) for label, p in p_values.items()}

    def adjust(plain: Mapping[str, float]) -> dict[str, float]:
        scaled = {k: min(1.0, plain.get(k, 1.0) / rule.share(look)) for k in (*values, *unproven)}
        return holm(scaled) if rule.correction == "holm" else scaled

    adjusted, attainable = adjust(p_values), adjust(least)
    return {k: LookTest(look, test, adjusted[k], attainable[k]) for k, test in tests.items()}


def _has_ended(sample: Sample, look: int) -> bool:
    ended = sample.failed | {score.number for score in sample.scores}
    return ended.issuperset(range(1, look + 1))


def _all_failed(sample: Sample, look: int) -> bool:
    return sample.failed.issuperset(range(1, look + 1))
