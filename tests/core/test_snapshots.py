import tracemalloc

import paretolab as pl


def test_snapshots_are_taken_at_even_steps_of_the_budget():
    result = pl.minimize("zdt1", "nsga2", population=10, evaluations=205, snapshots=4)
    assert [each.evaluations for each in result.snapshots] == [60, 110, 160, 205]


def test_a_long_run_with_snapshots_keeps_no_more_than_a_short_one():
    def peak(generations):
        tracemalloc.start()
        try:
            pl.minimize("kur", "nsga2", population=4, generations=generations, snapshots=10)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)
    # Keeping even one number for each generation would take 160,000 bytes.
    assert peak(20_000) - peak(100) < 50_000
