"""What a table and the methods say of runs that were really computed, by careless algorithms."""

import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import event

import paretolab as pl
from paretolab.analysis.figures.style import AlgorithmStyles
from paretolab.analysis.report.conclusions import conclusion
from paretolab.analysis.report.methods import methods
from paretolab.analysis.tables.building import build_table
from paretolab.core.indicators.base import NO_VOLUME
from paretolab.core.job import Job
from paretolab.core.parts import catalogue
from paretolab.core.running import generators
from paretolab.core.running.setting import Sizes, checked_setting
from paretolab.scheduler.study import load_study
from paretolab.storage import attempts, claims, processes
from paretolab.storage.database import Database
from paretolab.storage.layout import read_layout
from paretolab.storage.studies import find_study
from paretolab.storage.submission import save_study
from paretolab.workers.compute import compute
from paretolab.workers.messages import Saved
from tests.analysis.invented import FAILS, study_of, waiting
from tests.analysis.staged import Run, stage

PLUGIN = str(Path(__file__).with_name("careless.py"))
CROSSOVER = ["crossover", "crossover_index", "crossover_probability"]
VARIATION = [*CROSSOVER, "mutation_index", "mutation_probability"]
ZDT = {"name": "zdt1", "variables": 3}


def computed(db, algorithms, problems=(ZDT,), recorded=lambda job: True, **keys):
    """Run the study `s` in this process, and return its first table and its methods."""
    keys = {"runs": 2, "population": 6, "generations": 3, "indicators": ["igd"]} | keys
    study = {"name": "s", "plugins": [PLUGIN], "algorithms": algorithms, "problems": list(problems)}
    save_study(db, load_study(study | keys).record)
    run_ids = [run.id for run in waiting(db, find_study(db, "s"))]
    for job in claims.claim(db, run_ids, "token", "worker"):
        try:
            finished = compute(job, lambda _: None, lambda: False)
        except ValueError:
            attempts.fail(db, "token", job.run_id, "final", "it broke")
            continue
        kept = finished if recorded(job) else replace(finished, facts=None)
        claims.commit(db, "token", [kept], processes.environment_id(db, {"host": "here"}))
    return described(db)


def described(db):
    study = find_study(db, "s")
    with db.read() as connection:
        layout = read_layout(connection, study.id)
        table = build_table(connection, layout)
    return table, methods(layout, [table], AlgorithmStyles(layout), [])


def said(table):
    return " ".join(table.notes)


def by_algorithm(table, field):
    return {cell.algorithm.lower(): getattr(cell, field) for cell in table.cells}


def test_runs_that_the_seed_does_not_fix_are_named(db):
    sources = {
        "globalnumpy": generators.NUMPY,
        "globalpython": generators.PYTHON,
        "fresh": generators.FRESH,
        "freshbyname": generators.FRESH,
        "freshwhenbuilt": generators.FRESH,
        "outliving": generators.SHARED,
    }
    sound = ["search", "derived", "theirs", "nsga2"]
    default_rng = np.random.default_rng
    table, section = computed(db, [*sources, *sound])
    expected = {name: {source: 2} for name, source in sources.items()} | {k: {} for k in sound}
    assert by_algorithm(table, "unseeded") == expected
    for text in (said(table), section.paragraph):
        assert "does not fix all runs of GlobalNumpy: the algorithm or its problem drew" in text
    assert np.random.default_rng is default_rng


def test_runs_that_end_with_their_first_population_are_named(db):
    table, _ = computed(db, ["forgetful", "search", "nsga2"])
    (note,) = [note for note in table.notes if "the result is the first population" in note]
    assert "2 runs of Forgetful" in note


def test_code_that_seeds_a_global_generator_is_not_blamed():
    class Seeds(pl.Algorithm):
        def start(self, population):
            random.seed(int(self.run.rng.integers(2**32)))

    watch = generators.GeneratorWatch()
    with watch.watching():
        watch.include([Seeds()])
        random.random()
    assert not watch.drawn()


def test_the_real_sizes_of_final_populations_are_stated(db):
    table, section = computed(db, ["grows", "shrinks", "nsga2"], population=10, generations=5)
    assert by_algorithm(table, "most_members") == {"grows": 50, "shrinks": 2, "nsga2": 10}
    assert "Grows ended with up to 50 in place of 10." in said(table)
    assert "Shrinks ended with as few as 2 in place of 10." in said(table)
    assert section.tables[1].rows[0][3:5] == ["10", "2 to 50"]


def test_the_methods_list_only_settings_that_were_used(db):
    columns = ["search", "theirs", "sized", "pickles", "broken", "ade-mopso", "nsga2", "moead"]
    columns.append({"name": "nsga2", "label": "still", "mutation_probability": 0.0})
    table, section = computed(db, columns, preference=[0.5, 0.5])
    assert by_algorithm(table, "unused_settings") == {
        "search": sorted([*VARIATION, "forgotten"]),
        "theirs": VARIATION,
        "sized": VARIATION,
        "pickles": [],
        "broken": None,
        "ade-mopso": CROSSOVER,
        "nsga2": [],
        "moead": [],
        "still": ["mutation_index"],
    }
    settings = {row[0]: row[1] for row in section.tables[0].rows}
    assert [settings[k] for k in ("Search", "theirs", "Broken")] == [
        "Search (scale = 1.0)",
        "theirs",
        "Broken",
    ]
    assert "crossover_index = 20.0" in settings["NSGA-II"]
    assert "leave out 2 runs that failed" in section.paragraph
    assert "Wherever both have values" in section.paragraph


@pytest.mark.parametrize(
    ("name", "key", "has_effect"),
    [
        ("search", "crossover_index", False),
        ("search", "forgotten", False),
        ("theirs", "mutation_index", False),
        ("search", "scale", True),
        ("nsga2", "crossover_index", True),
    ],
)
def test_a_sweep_over_a_setting_with_no_effect_is_said(db, name, key, has_effect):
    table, _ = computed(db, [{"name": name, "sweep": {key: [0.5, 1.0]}}])
    assert (f"differ only in {key}, which their runs never used" in said(table)) != has_effect


def test_one_cell_under_two_labels_is_said(db):
    table, _ = computed(db, ["nsga2", {"name": "nsga2", "label": "again"}])
    assert "The columns NSGA-II, again have equal settings, and so the same runs." in table.notes


def test_nothing_is_claimed_of_runs_that_recorded_nothing(db):
    sweep = {"name": "search", "sweep": {"forgotten": [1.0, 2.0]}}
    table, section = computed(db, [sweep], recorded=lambda job: job.number > 1)
    assert "never used" not in said(table)
    assert section.tables[0].rows[0][3] == "as given; their use was not recorded"
    assert section.tables[1].rows[0][4] == "6, where recorded"


def test_a_table_loads_no_population(db):
    computed(db, ["grows"])
    statements, study = [], find_study(db, "s")
    with db.read() as connection:
        layout = read_layout(connection, study.id)
        event.listen(connection, "before_cursor_execute", lambda *sent: statements.append(sent[2]))
        assert build_table(connection, layout).cells[0].most_members == 18
    assert statements and not any("results.data" in each for each in statements)


def test_postgresql_keeps_the_facts_too(postgres_url):
    db = Database(postgres_url)
    table, _ = computed(db, ["grows"])
    db.close()
    assert (table.cells[0].recorded, table.cells[0].most_members) == (2, 18)


def test_a_resumed_run_has_the_facts_of_an_unbroken_one():
    """MOMBI-II reads `record` only at its start."""
    sizes = Sizes(population=6, generations=3)
    setting = checked_setting(pl.problem("zdt1"), pl.algorithm("mombi2"), sizes)
    job = Job(1, 1, 1, setting.specification(), {}, [], None, [], checkpoint_seconds=0.0)
    saved = []
    unbroken = compute(job, saved.append, lambda: False)
    last = [each for each in saved if isinstance(each, Saved)][-1]
    resumed = compute(replace(job, checkpoint=last.checkpoint), saved.append, lambda: False)
    assert resumed.facts == unbroken.facts
    assert not unbroken.facts.unused


def test_nothing_is_starred_where_nothing_is_best(db, lab):
    zero = (0.0, None, NO_VOLUME)
    rows = {
        "p": {"a": [zero] * 2, "b": [zero] * 2, "c": [FAILS] * 2},
        "q": {"a": [1, 2], "b": [FAILS] * 2, "c": [FAILS] * 2},
    }
    study_of(db, rows)
    table, section = described(db)
    assert "*" not in str(table)
    assert "no marks on all problems, where the baseline has no value" in said(table)
    assert "Wilcoxon" not in section.paragraph and "Friedman" not in section.paragraph


def test_equal_means_have_no_best(db):
    study = study_of(db, {"p": {"a": [0, 0], "b": [0, 0]}})
    with db.read() as connection:
        styles = AlgorithmStyles(read_layout(connection, study.id))
    assert conclusion(described(db)[0], styles).grounds.startswith("All means are equal.")


def test_a_note_is_not_made_the_cause_of_a_zero_and_a_bound_is_rounded_up(db, lab):
    study_of(db, {"p": {"a": [(0.0, None, "it was imported")], "b": [(0.5, 5.04e-4, "")]}})
    words = said(lab.table("s"))
    assert "Note that it was imported" in words
    assert "Some values on p (M = 2) are estimates" in words and "at most 5.1e-4" in words


def test_a_moving_box_lets_a_part_of_the_front_beat_the_whole():
    front = pl.problem("zdt3").front()
    part = front[front[:, 0] < 0.5]
    assert pl.measure("hv", part, "zdt3") > pl.measure("hv", front, "zdt3")
    fixed = {"form": "ideal-nadir"}
    assert pl.measure("hv", part, "zdt3", **fixed) < pl.measure("hv", front, "zdt3", **fixed)


@pytest.mark.parametrize(
    ("indicator", "moves"),
    [
        ({"ideal": [0.5, 2.0], "nadir": [1.0, 9.0]}, True),
        ({"nadir": [1.0, 9.0]}, False),
        ({"ideal": [0.5, 2.0], "nadir": [1.0, 9.0], "form": "ideal-nadir"}, False),
    ],
)
def test_the_plan_and_the_table_warn_where_the_box_moves(db, lab, indicator, moves):
    indicators = [{"name": "hv"} | indicator]
    table, _ = computed(db, ["nsga2"], indicators=indicators)
    assert ("the box of the hypervolume moves" in said(table)) == moves
    study = {"name": "s", "algorithms": ["nsga2"], "problems": [ZDT], "indicators": indicators}
    assert any("hypervolume moves" in note for note in lab.plan(study).notes) == moves


def test_scores_of_the_first_release_get_the_warning_on_zdt3(tmp_path):
    keys = {"indicators": ["hv"], "problems": [{"name": ["zdt1", "zdt3"]}]}
    with stage(tmp_path / "staged.db", lambda _: Run(), **keys) as lab:
        assert [row.box_moves for row in lab.table("s").rows] == [False, True]


@pytest.mark.verify
def test_of_the_built_in_fronts_only_zdt3s_crosses_zero():
    fronts = {name: pl.problem(name).front() for name in catalogue.built_in("problem")}
    crossing = [
        name
        for name, f in fronts.items()
        if f is not None and ((f.min(axis=0) < -1e-9) & (f.max(axis=0) > 1e-9)).any()
    ]
    assert crossing == ["zdt3"]


def test_the_share_of_feasible_runs_is_an_indicator(db_url):
    db = Database(db_url)
    keys = {"runs": 12, "population": 4, "generations": 2, "indicators": ["igd", "feasible-runs"]}
    table, _ = computed(db, ["nsga2"], [{"name": "osy"}], **keys)
    db.close()
    with pl.Lab(db_url) as lab:
        results = [lab.result("s", "nsga2", "osy", run) for run in range(1, 13)]
        share = lab.table("s", "feasible-runs").cells[0]
    feasible = [(result.g <= 0).all(axis=1).any() for result in results]
    assert 0 < sum(feasible) < 12
    assert (share.n, share.mean) == (12, pytest.approx(np.mean(feasible)))
    assert table.cells[0].n == sum(feasible)
    assert "marks and ranks ignore the runs with no feasible point" in said(table)


def test_the_methods_name_the_operators_that_were_applied(db):
    _, section = computed(db, ["nsga2"], [ZDT, {"name": "tsp"}, {"name": "zdt5"}])
    rows = section.tables[0].rows
    assert [row[2] for row in rows] == [
        "SBX, polynomial mutation",
        "order crossover, inversion mutation",
        "uniform crossover, bit-flip mutation",
    ]
    assert "crossover_probability" in rows[1][1]
    assert "sbx" not in rows[1][1] and "index" not in rows[1][1]


def test_the_methods_give_the_constants_of_de_and_no_operator_that_was_left_out(db):
    _, section = computed(db, ["nsga2", "search"], variation={"crossover": "de"})
    assert [row[2] for row in section.tables[0].rows] == [
        "differential evolution (F = 0.5, CR = 1), polynomial mutation",
        "",
    ]


def test_the_methods_cut_a_large_matrix_short(db):
    _, section = computed(db, ["nsga2"], [{"name": "tsp", "costs": np.ones((2, 30, 30)).tolist()}])
    further = section.tables[1].rows[0][-1]
    assert "1.0, … (in full in the study file)" in further and len(further) < 700
