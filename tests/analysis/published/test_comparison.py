import csv
import json

import pytest

from paretolab.core.errors import InputError
from tests.analysis.staged import Run, labelled, stage
from tests.commands import paretolab

LABELS = ["=1+1", "B", "C", "pending", "unprinted"]


@pytest.fixture
def lab(db_url, tmp_path):
    """Ours are 0.99, 1 and 1.01 in each finished cell."""
    file = tmp_path / "printed.csv"
    rows = [
        f"zdt1,{label},igd,{mean},0.01" for label, mean in zip(LABELS, (1, 2, 0.5, 1), strict=False)
    ]
    file.write_text(
        "\n".join(["problem,algorithm,indicator,mean,std", *rows, "zdt1,B,seconds,9,1"])
    )
    with stage(
        db_url,
        lambda run: None if run.algorithm == "pending" else Run(value=0.98 + run.number / 100),
        algorithms=labelled(LABELS),
        indicators=["igd", "seconds"],
        published=str(file),
    ) as lab:
        file.unlink()
        yield lab


def test_each_printed_value_gets_a_verdict_from_the_database_alone(lab):
    found = lab.compare("s")
    assert [(c["algorithm"], c["printed_mean"], c["verdict"]) for c in found.cells] == [
        ("=1+1", 1, "agrees"),
        ("B", 2, "better"),
        ("C", 0.5, "worse"),
        ("pending", 1, "not judged"),
        ("B", 9, "not judged"),
    ]
    assert found.counts == {"agrees": 1, "better": 1, "worse": 1, "not judged": 2}
    assert json.loads(found.render("json"))["cells"] == found.cells
    verdicts = next(line for line in str(found).splitlines() if "verdict" in line)
    assert verdicts.split() == ["verdict", "agrees", "better", "worse", "not", "judged"]


@pytest.mark.parametrize("db_url", ["sqlite"], indirect=True)
def test_the_command_keeps_a_label_from_being_a_formula(lab, db_url):
    text = paretolab("compare", "s", "--format", "csv", "--db", db_url).stdout
    first = next(csv.DictReader(text.splitlines()))
    assert (first["algorithm"], first["mean"], first["verdict"]) == ("'=1+1", "1.0", "agrees")


def test_a_study_without_printed_values_says_how_to_add_them(tmp_path):
    with (
        stage(tmp_path / "s.db", lambda run: Run()) as lab,
        pytest.raises(InputError, match="`published`"),
    ):
        lab.compare("s")
