import bz2
import gzip
import lzma

import numpy as np
import pytest

from paretolab.analysis.readers import found, point_table
from paretolab.analysis.readers.points import read_front
from paretolab.core.errors import InputError

POINTS = [[0.25, 1234.5], [-0.5, 2.0], [1e-7, 3.5]]
CLEAN = "f1,f2\n0.25,1234.5\n-0.5,2\n1e-7,3.5\n"
BARE = CLEAN.partition("\n")[2]
SAME = {
    "clean": CLEAN,
    "no header": BARE,
    "byte-order mark": BARE.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "title in gbk": ("实验结果\n" + CLEAN).encode("gbk"),
    "headings in a code page": ("coût,durée\n" + BARE).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "the same with no header": BARE.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": BARE.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": BARE.replace(",", " ").replace(".", ","),
    "quoted decimal commas": '"0,25","1234,5"\n"-0,5",2\n1E-7,"3,5"\n',
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Results of run 3,\nMade,2024\n\n" + CLEAN,
    "title with no header": "Results of run 3\n" + BARE,
    "blank rows": "f1,f2\n\n0.25,1234.5\n,\n-0.5,2\n  \n1e-7,3.5\n\n",
    "upper case, swapped": "F2,F1\n1234.5,0.25\n2,-0.5\n3.5,1E-7\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "spaces after commas": BARE.replace(",", ", "),
    "typographic minus": CLEAN.replace("-", "−"),
    "pandas index": ",cost,mass\n0,0.25,1234.5\n1,-0.5,2\n2,1e-7,3.5\n",
    "pandas array": ",0,1\n0,0.25,1234.5\n1,-0.5,2\n2,1e-7,3.5\n",
    "R row names": '"cost" "mass"\n"1" 0.25 1234.5\n"2" -0.5 2\n"3" 1e-7 3.5\n',
    "numpy header": "# x1 f1 f2\n9 0.25 1234.5\n8 -0.5 2\n7 1e-7 3.5\n",
    "infeasible rows": "x1,f1,f2,g1\n7,0.25,1234.5,0\n7,0,0,0.1\n7,-0.5,2,-1\n7,1e-7,3.5,0\n",
    "xz": lzma.compress(CLEAN.encode()),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
}
REFUSED = {
    "1 2\nnan 3\n": "line 2: 'nan' is not a finite",
    "1 2\n1e999 3\n": "line 2: '1e999' is not a finite",
    "1 2\n3\n4 5\n": "line 2: has 1 value, but line 1 has 2",
    "1 2 3\n3 4\n4 5\n": "line 2: has 2 values, but line 1 has 3",
    "1.5,,2\n3,4,5\n": "line 1: a number is missing",
    "1 2\n1_000 3\n": "line 2: '1_000' is not a number",
    "abc 0.5\n1 2\n3 4\n": "line 1: 'abc' is not a number",
    "1.2.3 4.5.6\n1 2\n3 4\n": "line 1: is neither a title nor",
    "f1,f2\n#DIV/0!,2\n3,4\n": "line 2: '#DIV/0!' is not a number",
    "f1,f2\n0,5,0,25\n": "line 2: has 4 values, but the header has 2; if commas",
    "0,7189\n0,7201\n": "line 1: the comma in '0,7189' could separate",
    "1,234;2,500\n3,100;4\n": "line 1: the comma in '1,234' could mark decimals or thousands",
    "1.234;2.500\n": "line 1: the point in '1.234' could mark",
    "1.234;2,5\n": "line 1: the point in '1.234' could mark",
    "0.5;2\n0,25;3\n": "line 2: '0,25' has a decimal comma, but line 1 has '0.5'",
    "1.234,5;2\n": "line 1: '1.234,5' seems to group thousands",
    "1 234,5\t2 345,5\n": "line 1",
    "0,1\n0.5,0.25\n0.75,0.1\n": "line 1: could be a point or the column numbers",
    "1.5,2\n3,4\n\n5,6\n": "line 3: this gap may end a set",
    "1,0.5,0.25\n2,0.4,0.5\n3,0.1,0.7\n": "column 1 seems to count .* --columns 2,3",
    "0.5 0.25 1\n0.4 0.5 1\n0.1 0.7 2\n": "column 3 seems to count",
    "generation,f1,f2\n1,2,3\n": "'generation' may be an objective, or divide",
    "f1,f2,cost\n1,2,3\n": "'cost' may be an objective",
    "f1,f3\n1,2\n": "an objective is missing",
    "id,f1,f2\n1,2,3\nTotal,2,3\n": "line 3: 'Total' seems to start a summary",
    "run,a,b\n1,2,3\n2,4,5\n": "has one point in every set",
    'f1,f2\n1,2\n"3,4\n': "line 3: opens a quotation mark",
    "//NFE=100\n0.5 1 2\n#\n": "without their header",
    "f1,f2\n": "line 1: is a header with no data",
    "\n# nothing\n": "holds no data",
    "PK\x03\x04": "is an Excel workbook",
    " ".join(["0.5"] * 51): "2 to 50 objectives, not 51",
}


def sets_of(findings):
    return [each.f.tolist() for each in findings.sets]


@pytest.mark.parametrize("form", SAME)
def test_a_file_gives_the_same_points_however_it_was_saved(read, form):
    assert sets_of(read(SAME[form])) == [POINTS]


@pytest.mark.parametrize("text", REFUSED)
def test_what_is_damaged_or_ambiguous_is_refused_with_its_place_and_cause(read, text):
    with pytest.raises(InputError, match=r"data\.csv: .*" + REFUSED[text]):
        read(text)


@pytest.mark.parametrize(
    ("text", "hints", "expected"),
    [
        ("1,2", {}, [[[1, 2]]]),
        ("0,1\n1,0\n", {}, [[[0, 1], [1, 0]]]),
        ("1,234;0,5\n", {}, [[[1.234, 0.5]]]),
        ("1,234;2,500\n", {"decimal": "comma"}, [[[1.234, 2.5]]]),
        ("1,7189\n2,7201\n", {"decimal": "point"}, [[[1, 7189], [2, 7201]]]),
        ("1,2\n\n3,4\n", {"sets": "one"}, [[[1, 2], [3, 4]]]),
        ("1,2\n\n3,4\n", {"sets": "runs"}, [[[1, 2]], [[3, 4]]]),
        ("1 2\n\n3 4\n", {"sets": "last"}, [[[3, 4]]]),
        ("1,0.5,3\n2,0.25,4\n", {"columns": ["3", "2"]}, [[[3, 0.5], [4, 0.25]]]),
        ("run,value,mass\n1,2,3\n", {"columns": ["Value", "mass"]}, [[[2, 3]]]),
        ("#\n1 2\n3 4\n\n\n5 6\n# next\n7 8\n#\n", {}, [[[1, 2], [3, 4]], [[5, 6]], [[7, 8]]]),
    ],
)
def test_an_answer_or_the_file_itself_settles_the_reading(read, text, hints, expected):
    assert sets_of(read(text, **hints)) == expected


def test_columns_tell_the_sets_apart(read):
    text = "Algorithm;Run;f1;f2\n算法;1;1;2\nb;1;3;4\n算法;1.0;5;6\nB;2;7;8\n"
    sets = read(text.encode("gbk"), encoding="gbk").sets
    assert [(each.algorithm, each.run, each.f.tolist()) for each in sets] == [
        ("算法", "1", [[1, 2], [5, 6]]),
        ("b", "1", [[3, 4]]),
        ("b", "2", [[7, 8]]),
    ]
    with pytest.raises(InputError, match=r"line 2: the algorithm .* --encoding gbk"):
        read(text.encode("gbk"))


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_every_bit_of_a_number_survives(read, separator):
    rng = np.random.default_rng(1)
    points = rng.normal(size=(20_000, 3)) * 10.0 ** rng.integers(-300, 300, (20_000, 3))
    text = "\n".join(separator.join(map(repr, row)) for row in points.tolist())
    assert np.array_equal(read(text).sets[0].f, points)


def test_a_small_file_that_unpacks_beyond_the_limit_is_refused(read):
    bomb = gzip.compress(b"1 2\n" * 250_000) * (found.FILE_BYTES // 1_000_000 + 1)
    with pytest.raises(InputError, match="limit of 64 MB once decompressed"):
        read(bomb)
    with pytest.raises(InputError, match="cannot be decompressed"):
        read(lzma.compress(CLEAN.encode())[:-20])


def test_too_many_sets_or_coordinates_are_refused(read, monkeypatch):
    with pytest.raises(InputError, match="limit of 20,000,000 coordinates"):
        read("1 2\n" * 10_000_001)
    monkeypatch.setattr(point_table, "SETS", 3)
    with pytest.raises(InputError, match="more than the limit of 3 sets"):
        read("1 2\n3 4\n\n" * 4)


def test_a_front_is_one_set_of_the_right_size(tmp_path):
    path = tmp_path / "front.txt"
    path.write_text("mass,cost\n1,2\n3,0.5\n")
    assert read_front(path, 2).tolist() == [[1, 2], [3, 0.5]]
    assert read_front(path, 2, ["Cost", "Mass"]).tolist() == [[2, 1], [0.5, 3]]
    with pytest.raises(
        InputError, match=r"front\.txt: line 2: has 2 objectives, but should have 3"
    ):
        read_front(path, 3)
    path.write_text("1 2\n3 4\n\n5 6\n")
    with pytest.raises(InputError, match="line 4: starts a second set"):
        read_front(path, 2)
    with pytest.raises(InputError, match=r"absent\.txt: cannot be read"):
        read_front(tmp_path / "absent.txt", 2)


def test_a_column_of_constraint_violations_is_no_objective(read):
    (found,) = read("cost,mass,Constraint violation\n1,2,0.5\n2,1,0\n").sets
    assert found.f.tolist() == [[2, 1]]
