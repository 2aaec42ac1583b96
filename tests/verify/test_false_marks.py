"""How often early stopping marks equal algorithms as different. `pytest -s` shows the rates."""

import pytest

from tests.analysis.sequential_trials import false_mark_rates, sampling_error

pytestmark = pytest.mark.verify

TRIALS = 20_000


def measured(trial):
    (rate, usual), level = false_mark_rates(TRIALS, **trial), trial.get("level", 0.05)
    print(f"{trial}: {rate:.2%}, and {usual:.2%} with the usual test")
    return rate, usual, level, sampling_error(TRIALS, level)


@pytest.mark.parametrize(
    "trial",
    [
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
    ],
    ids=str,
)
def test_the_level_is_met(trial):
    rate, usual, level, error = measured(trial)
    # The rank-sum test is discrete, so even without looks it stays a little below its level.
    assert min(usual, level) - error <= rate <= level + error


@pytest.mark.parametrize(
    "trial",
    [
        {"values": "two values"},
        {"values": "a third undefined"},
        {"runs": 10},
        {"imported": True},
        {"indicators": 2},
        {"shifts": (1, 1), "shown_against": "rival 0"},
        {"shifts": (0, 0, 0, 0), "correction": "holm"},
        {"shifts": (0, 1, 3), "correction": "holm", "values": "half zeros"},
    ],
    ids=str,
)
def test_the_level_is_not_exceeded_where_the_test_cannot_use_all_of_it(trial):
    rate, _, level, error = measured(trial)
    assert 0 < rate <= level + error
