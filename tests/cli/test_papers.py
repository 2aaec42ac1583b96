import csv
import re

import pytest

from paretolab.lab import Lab
from tests.commands import paretolab


@pytest.fixture(scope="module")
def look(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    # A user's file must not stand in for the bundled study of its name.
    (folder / "ade-nsga2-table1").write_text("not a study")
    return folder, paretolab("reproduce", "ade-nsga2", "--runs", 2, "--summary", "s", cwd=folder)


def test_a_quick_look_says_what_it_is(look):
    folder, ran = look
    texts = [(folder / name).read_text("utf-8") for name in ("ade-nsga2.html", "s/ade-nsga2.md")]
    for text in (" ".join(each.split()) for each in (ran.stdout, *texts)):
        assert "quick look, with 2 of the paper" in text
        assert "Of 32 printed values" in text
        # Table 3 shares its 16 runs with Table 1.
        assert "48 distinct runs" in text
    assert "ade-nsga2-table2 [####################] 24 of 24" in ran.stderr


def test_the_report_needs_no_other_file(look):
    page = (look[0] / "ade-nsga2.html").read_text("utf-8")
    assert [source[:14] for source in re.findall(r'src="([^"]*)', page)] == ["data:image/png"] * 2
    assert "6.85e-5" in page


def test_the_summary_has_the_stored_statistics_and_its_figures(look):
    folder = look[0] / "s"
    images = re.findall(r"!\[.*\]\((.*)\)", (folder / "ade-nsga2.md").read_text("utf-8"))
    assert [(folder / each).read_bytes()[:4] for each in images] == [b"\x89PNG"] * 2
    rows = list(csv.DictReader((folder / "ade-nsga2.csv").read_text("utf-8").splitlines()))
    with Lab(look[0] / "paretolab.db") as lab:
        cells = [c for number in "123" for c in lab.table(f"ade-nsga2-table{number}").cells]
    assert [float(row["mean"]) for row in rows] == pytest.approx([c.mean for c in cells], rel=1e-6)
    assert {row["verdict"] for row in rows if row["indicator"] == "seconds"} == {"not judged"}


def test_its_runs_count_towards_the_full_study(look):
    with Lab(look[0] / "paretolab.db") as lab:
        plan = lab.plan("ade-nsga2-table2")
    assert (plan.runs, plan.done) == (240, 24)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["adcae"], "did you mean 'adcea'"), (["adcea", "--runs", 0], "runs: ")],
)
def test_bad_input_leaves_nothing_behind(tmp_path, arguments, cause):
    assert cause in paretolab("reproduce", *arguments, cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())
