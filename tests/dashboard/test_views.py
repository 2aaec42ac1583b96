"""What the views show of runs whose points and values are known."""

import html
import re

import numpy as np
import pytest

from paretolab.core.job import Advance
from tests.analysis.staged import HOSTILE_LABELS, Run, labelled, stage
from tests.dashboard.serving import fetch, served
from tests.storage import made_up

VALUES = [1.0, 2.0, 3.0, 4.0, 20.0]


def known_run(run):
    value = VALUES[run.number - 1]
    points = [(value, 0), (0, value), (1, value), (value / 2, value / 4)]
    return Run(points, value, [(10, 2 * value), (20, value)])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    file = tmp_path_factory.mktemp("views") / "lab.db"
    names = {"variable_names": ["<i>mass"], "objective_names": ["cost", "<b>time"]}
    stage(file, known_run, runs=5, facts=names)
    with served(file) as url:
        yield url


def test_the_box_has_the_quartiles_and_the_curve_the_medians(site):
    page = fetch(site, "/cell", study="s", algorithm="A")
    box, dots = page.figure("box")["data"][:2]
    levels = [box[key] for key in ("lowerfence", "q1", "median", "q3", "upperfence")]
    assert (levels, dots["x"]) == ([[1], [2], [3], [4], [4]], VALUES)
    low, high, middle = page.figure("convergence")["data"][:3]
    assert (middle["x"], middle["y"], low["y"], high["y"]) == ([10, 20], [6, 3], [4, 2], [8, 4])
    assert "Run 5 20 100 5" in page.words


def test_the_front_is_the_chosen_runs_with_its_variables(site):
    nearest = fetch(site, "/cell", study="s", algorithm="A")
    assert "Shown: run 4, IGD 4." in nearest.words
    true, own = fetch(site, "/cell", study="s", algorithm="A", run=2).figure("front")["data"]
    assert np.allclose(true["y"], 1 - np.sqrt(true["x"]))
    assert (own["x"], own["y"]) == ([0, 1, 2], [2, 0.5, 0])
    assert own["text"][1] == "<b>cost = 1, &lt;b&gt;time = 0.5</b><br>&lt;i&gt;mass = 0"
    parallel = fetch(site, "/cell", study="s", algorithm="A", run=2, view="parallel")
    assert [axis["y"] for axis in parallel.figure("front")["data"][2:]] == [
        [0, 0.5, 1],
        [1, 0.25, 0],
    ]


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("/study", "study: is missing from the address"),
        ("/study?study=t", "there is no study 't'"),
        ("/study?study=s&baseline=C", "baseline: the study 's' has no 'C'"),
        ("/study?study=s&statistic=mode", "statistic: 'mode' is not known"),
        ("/study?study=s&page=0", "page: should be a whole number from 1, not '0'"),
        ("/cell?study=s&algorithm=A&objectives=3", "objectives: the study has zdt1 with 2"),
        ("/cell?study=s&algorithm=A&run=%C2%B2", "run: should be a whole number"),
        ("/cell?study=s&algorithm=A&view=x", "view: 'x' is not known"),
        ("/table?study=s&format=doc", "format: 'doc' is not known"),
    ],
)
def test_a_wrong_address_names_the_place_and_the_cause(site, address, message):
    answer = fetch(site, address)
    assert answer.status == 400 and message in answer.words


def test_an_unchanged_page_is_not_sent_again(site):
    tag = fetch(site, "/study", study="s").headers["Etag"]
    assert fetch(site, "/study", {"If-None-Match": tag, "X-Update": "1"}, study="s").status == 304


def test_every_cells_link_works_and_labels_and_tracebacks_stay_text(tmp_path):
    outcomes = {1: Run(), 2: "Traceback <script>\nValueError: <img src=x>", 3: None}
    stage(
        tmp_path / "lab.db", lambda run: outcomes[run.number], algorithms=labelled(HOSTILE_LABELS)
    )
    with served(tmp_path / "lab.db") as site:
        page = fetch(site, "/study", study="s")
        assert "8 failed runs" in page.words and "ValueError: <img src=x>" in page.words
        links = re.findall(r'class="cell provisional"><a href="([^"]*)"', page.text)
        cells = [fetch(site, f"/{html.unescape(link)}") for link in links]
    for label, cell in zip(HOSTILE_LABELS, cells, strict=True):
        assert cell.words.startswith(f"{label} on ZDT1, 2 objectives")
        assert "Run 2 failed Run 3 pending" in cell.words
        assert "no snapshots were kept" in cell.words
        assert "1 failed run" in cell.words and "Traceback <script>" in cell.words
    for each in (page, *cells):
        assert "<script>" not in each.text and "<img" not in each.text
    assert cells[0].figure("box")["data"][2]["name"] == "&lt;script&gt;"


@pytest.mark.parametrize(
    ("baseline", "correction", "striped"),
    [("A", "none", "C"), ("C", "none", "ABC"), ("A", "holm", "BC")],
)
def test_a_mark_looks_provisional_while_any_run_that_it_rests_on_is_missing(
    tmp_path, baseline, correction, striped
):
    def outcome(run):
        return None if (run.algorithm, run.number) == ("C", 3) else Run(value=run.id)

    stage(tmp_path / "lab.db", outcome, algorithms=labelled("ABC"), correction=correction)
    with served(tmp_path / "lab.db") as site:
        page = fetch(site, "/study", study="s", baseline=baseline).text
    assert re.findall(r'provisional"><a href="[^"]*algorithm=(\w)', page) == list(striped)


def test_a_cell_lists_its_own_failures_page_by_page(tmp_path):
    def outcome(run):
        return f"{run.algorithm} broke at {run.number}" if run.number in (5, 100, 101) else Run()

    stage(tmp_path / "lab.db", outcome, runs=101)
    with served(tmp_path / "lab.db") as site:
        pages = [fetch(site, "/cell", study="s", algorithm="B", page=n).text for n in (1, 2)]
    found = [re.findall("<pre>(.*)</pre>", page) for page in pages]
    assert found == [["B broke at 5", "B broke at 100"], ["B broke at 101"]]


def test_a_long_run_shows_how_far_it_is(db, db_url):
    job, *_ = made_up.claim_all(db, made_up.submit(db))
    with served(db_url) as site:
        fetch(site, "/study", study="s")
        made_up.report_progress(db, job, Advance(1500, 6000, 100.0, 36_000.0))
        words = fetch(site, "/study", study="s").words
    assert "run 1: 1,500 of 6,000 evaluations, about 10" in words and "@node: 1 of 2 busy" in words


def test_a_long_list_comes_in_pages(tmp_path):
    stage(tmp_path / "lab.db", lambda run: None, runs=101)
    with served(tmp_path / "lab.db") as site:
        pages = [fetch(site, "/cell", study="s", algorithm="A", page=n).words for n in (1, 2, 9)]
    numbers = [list(map(int, re.findall(r"Run (\d+) pending", each))) for each in pages]
    assert numbers == [list(range(1, 101)), [101], [101]]
