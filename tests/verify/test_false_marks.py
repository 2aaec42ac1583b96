"""How often early stopping marks equal algorithms as different. `pytest -s` shows the rates.

The level is an upper limit. That the code is no stricter than the rule is shown row by row.
"""

import numpy as np
import pytest

from tests.analysis.sequential_trials import false_marks, plain_rate, sampling_error

pytestmark = pytest.mark.verify

TRIALS = 20_000
PLAIN_TRIALS = 200_000

NEAR_THE_LEVEL = [
    {"values": "normal"},
    {"values": "skewed"},
    {"values": "rounded"},
    {"values": "half zeros"},
    {"values": "three values"},
    {"runs": 20},
    {"runs": 51},
    {"runs": 100},
    {"level": 0.01},
    {"level": 0.1},
]
BELOW_THE_LEVEL = [
    {"values": "two values"},
    {"runs": 10},
    {"shifts": (0, 0, 0, 0), "correction": "holm"},
    {"shifts": (0, 1, 3), "correction": "holm", "values": "half zeros"},
]
WITHOUT_A_PLAIN_STATEMENT = [
    {"values": "a third undefined"},
    {"imported": True},
    {"indicators": 2},
    {"shifts": (1, 1), "shown_against": "rival 0"},
]


@pytest.mark.parametrize(
    "trial", NEAR_THE_LEVEL + BELOW_THE_LEVEL + WITHOUT_A_PLAIN_STATEMENT, ids=str
)
def test_the_code_follows_the_rule_and_keeps_the_level(trial):
    marks, level = false_marks(TRIALS, **trial), trial.get("level", 0.05)
    print(f"{trial}: {marks.stopped.mean():.2%}, and {marks.usual.mean():.2%} with the usual test")
    assert 0 < marks.stopped.mean() <= level + sampling_error(TRIALS, level)
    if trial not in WITHOUT_A_PLAIN_STATEMENT:
        assert np.array_equal(marks.stopped, marks.plain)


@pytest.mark.parametrize("trial", NEAR_THE_LEVEL + BELOW_THE_LEVEL, ids=str)
def test_the_rules_own_rate(trial):
    rate, level = plain_rate(PLAIN_TRIALS, **trial), trial.get("level", 0.05)
    print(f"{trial}: {rate:.2%} of {PLAIN_TRIALS:,}")
    assert rate <= level + sampling_error(PLAIN_TRIALS, level)
    if trial in NEAR_THE_LEVEL:
        assert rate >= level - sampling_error(TRIALS, level)
