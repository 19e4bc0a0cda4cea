"""An MPS or LP file is read as it was meant, or refused with the line and the cause."""

import pytest

import fcnet
from conftest import ROOT, read_table
from files import contents, model_optimum

INPUTS = ROOT / "tests" / "inputs"
SAMPLES = [
    row for row in read_table(INPUTS / "expected.csv") if row["file"].endswith((".lp", ".mps"))
]
REFUSALS = {
    "bound-on-unknown-column.mps": "line 21: .*a bound is on an unknown column 'X1'.*'x1'",
    "entry-without-value.mps": "line 8: .*the row 'd' has no value",
}

# Ten units go by x1 at 2 or by x2 at 3, and each lane costs 5: from 25 to 40. `other` gives 10.
MPS = """\
NAME t
ROWS
 N obj
 N other
 E d
 L l1
 L l2
COLUMNS
 x1 obj 2 d 1
 x1 l1 1 other 9
 x2 obj 3 d 1
 x2 l2 1 other 1
 M 'MARKER' 'INTORG'
 y1 obj 5 l1 -10
 y2 obj 5 l2 -10
 M 'MARKER' 'INTEND'
RHS
 rhs d 10
BOUNDS
 UP b y1 1
 UP b y2 1
ENDATA
"""
LP = """\
Minimize
 obj: 2 x1 + 3 x2 + 5 y1 + 5 y2
Subject To
 d: x1 + x2 = 10
 l1: x1 - 10 y1 <= 0
 l2: x2 - 10 y2 <= 0
Binaries
 y1 y2
End
"""


def read(folder, text, *changes):
    path = folder / ("a.lp" if text is LP else "a.mps")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, "utf-8")
    return fcnet.read(path)


@pytest.mark.parametrize("row", SAMPLES, ids=lambda row: row["file"])
def test_a_sample_is_solved_to_its_optimum_or_refused_with_the_cause(row):
    path = INPUTS / row["file"]
    if row["file"] in REFUSALS:
        assert row["status"] == "refused"
        with pytest.raises(fcnet.InputError, match=REFUSALS[row["file"]]):
            fcnet.read(path)
    else:
        network = fcnet.read(path)
        result = fcnet.solve(network, seed=1)
        assert result.status == "optimal"
        assert network.model.objective(result.objective) == pytest.approx(float(row["objective"]))


@pytest.mark.parametrize(
    ("head", "optimum"),
    [
        *((f"{word}{gap}{sense}", 40)
          for word in ("OBJSENSE", "OBJSEN", "objsense", " OBJSENSE")
          for gap in (" ", "\n", "\n    ")
          for sense in ("MAX", "MAXIMIZE", "Maximise")),
        ("OBJSENSE MINIMIZE", 25),
        ("*SENSE:Maximize", 40),
        ("*SENSE:Maximize\nOBJSENSE\n MIN", 25),
        ("OBJNAME other", 10),
        ("OBJNAME\n other", 10),
        ("OBJNAME\nobj", 25),
        ("OBJSENSE\n MAX\nOBJNAME\n other", 90),
    ],
)  # fmt: skip
def test_the_objective_has_the_sense_and_the_row_that_the_file_names(tmp_path, head, optimum):
    assert model_optimum(read(tmp_path, MPS, ("ROWS", f"{head}\nROWS"))) == optimum


@pytest.mark.parametrize(
    ("changes", "optimum"),
    [
        ([("ENDATA", "OBJSENSE\n MAX\nENDATA")], 40),
        ([("rhs d 10", "rhs d 10 other 7")], 25),
        ([("rhs d 10", "rhs obj 7 d 10")], 18),
        ([("rhs d 10", "rhs obj 7 d 10\n rhs other 1"), ("ROWS", "OBJNAME other\nROWS")], 9),
        ([("rhs d 10", "d 10"), (" b y", " y")], 25),
        ([("rhs d 10", "l1 d 10"), (" b y", " x1 y")], 25),
        ([("UP b y1 1", "BV b y1"), ("UP b y2 1", "BV y2 1")], 25),
        ([("rhs d 10", "rhs d 0.1D+02"), ("obj 2", "obj .2d1")], 25),
        ([(" L l2", "LAZYCONS\n L l2")], 25),
        ([("\n ", "\n")], 25),
        ([(" ", "\t")], 25),
        ([("obj 2", "obj\N{NO-BREAK SPACE}2")], 25),
        ([("NAME t", "NAME\n    t")], 25),
        ([("ENDATA", "SOS\nENDATA")], 25),
    ],
)
def test_each_dialect_of_mps_means_what_it_says(tmp_path, changes, optimum):
    assert model_optimum(read(tmp_path, MPS, *changes)) == optimum


@pytest.mark.parametrize("indent", ["\n ", "\n"])
@pytest.mark.parametrize("old", ["x1", "y1", "l1", "other", "rhs", " M"])
def test_any_name_may_be_a_word_of_the_format(tmp_path, old, indent):
    plain = contents(read(tmp_path, MPS)) | {"names": None}
    for word in "name", "OBJSENSE", "objname", "Rows", "RHS", "bounds", "endata", "max", "qsection":
        new = f" {word}" if old == " M" else word
        network = read(tmp_path, MPS, (old, new), ("\n ", indent))
        assert contents(network) | {"names": None} == plain
        columns = [word if name == old else name for name in ("x1", "x2", "y1", "y2")]
        assert network.model.column_names.tolist() == columns


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ROWS", "OBJSENSE BIGGEST\nROWS", "line 2: .*MIN or MAX, not 'BIGGEST'"),
        ("ROWS", "OBJSENSE\nROWS", "line 3: .*OBJSENSE has no value"),
        ("ROWS", "OBJSENSE MAX\n MIN\nROWS", "line 3: .*takes one value"),
        ("ROWS", " MAX\nROWS", "line 2: .*'MAX' stands in no section"),
        ("ROWS", "OBJECTIVE MAX\nROWS", "line 2: .*expected a section"),
        ("ROWS", "OBJNAME\n others\nROWS", "line 3: .*unknown N row 'others'; did you mean"),
        ("ROWS", "OBJNAME d\nROWS", "line 2: .*unknown N row 'd'"),
        ("ENDATA", "OBJNAME other\nENDATA", "line 22: .*must come before COLUMNS"),
        (" E d", " X d", "line 5: .*a row's type"),
        ("x1 obj 2 d 1", "x1 obj", "line 9: .*the row 'obj' has no value"),
        ("x1 obj 2 d 1", "x1 obj d 1", "line 9: .*unknown row '1'"),
        ("x1 obj 2 d 1", "x1 obj 2 e 1", "line 9: .*unknown row 'e'"),
        ("x1 obj 2 d 1", "x1 obj 2 d 1 l2 1", "line 9: .*one or two rows"),
        ("x1 obj 2", "x1 obj 2,5", "line 9: .*expected a number, not '2,5'"),
        ("x1 obj 2", "x1 obj nan", "line 9: .*expected a number"),
        ("x1 obj 2", "x1 obj l2", "line 9: .*expected a number"),
        ("x2 l2 1 other 1", "x1 l2 1", "line 12: .*'x1' do not stand together"),
        ("'INTORG'", "'SOSORG'", "line 13: .*a marker must be"),
        ("rhs d 10", "rhs d", "line 18: .*the row 'd' has no value"),
        ("rhs d 10", "rhs d 10 l1", "line 18: .*the row 'l1' has no value"),
        ("rhs d 10", "d 10 l1", "line 18: .*the row 'l1' has no value"),
        ("rhs d 10", "D 10", "line 18: .*unknown row 'D'"),
        ("rhs d 10", "rhs d 1O", "line 18: .*expected a number"),
        ("rhs d 10", "rhs d 10\n next l1 3", "line 19: .*a second set, 'next' after 'rhs'"),
        ("BOUNDS", "RANGES\n r d\nBOUNDS", "line 20: .*the row 'd' has no value"),
        ("BOUNDS", "BOUND", "line 19: .*'BOUND'"),
        ("UP b y2 1", "UP b y2", "line 21: .*the bound on 'y2' has no value"),
        ("UP b y2 1", "UP y2", "line 21: .*the bound on 'y2' has no value"),
        ("UP b y2 1", "UP b y3 1", "line 21: .*unknown column 'y3'"),
        ("UP b y2 1", "BV b y3", "line 21: .*unknown column 'y3'"),
        ("UP b y2 1", "FR y3", "line 21: .*unknown column 'y3'"),
        ("UP b y2 1", "UP b y2 one", "line 21: .*expected a number"),
        ("UP b y2 1", "UP b y2 1 y1 1", "line 21: .*a bound's type"),
        ("UP b y2 1", "XX b y2 1", "line 21: .*a bound's type"),
        ("ENDATA", "QUADOBJ\n x1 x1 2\nENDATA", "line 23: .*quadratic"),
        ("ENDATA", "INDICATORS\n IF l1 y1 0\nENDATA", "line 23: .*INDICATORS"),
    ],
)
def test_a_faulty_mps_line_is_refused_with_its_number(tmp_path, old, new, message):
    with pytest.raises(fcnet.InputError, match=message):
        read(tmp_path, MPS, (old, new))


def test_other_rows_of_type_n_are_mentioned(tmp_path, caplog):
    caplog.set_level("INFO", "fcnet.reading")
    read(tmp_path, MPS)
    assert "the objective is the row 'obj'" in caplog.text
    assert "'other'" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "optimum"),
    [
        (" l2:", "Lazy Constraints\n l2:", 25),
        ("Binaries", "User Cuts\n cut: y1 + y2 >= 1\nBinaries", 25),
        ("x1 + x2 = 10", "4 <= x1\n + x2 <= 10", 13),
        ("x1", "x[1][a,b]", 25),
    ],
)
def test_each_dialect_of_lp_means_what_it_says(tmp_path, old, new, optimum):
    assert model_optimum(read(tmp_path, LP, (old, new))) == optimum


def test_a_misspelt_name_in_an_lp_files_bounds_does_not_pass_in_silence(tmp_path, caplog):
    with pytest.raises(fcnet.InputError, match=r"'X1' has a bound.*did you mean 'x1'"):
        read(tmp_path, LP, ("Binaries", "Bounds\n X1 <= 4\nBinaries"))
    read(tmp_path, LP, ("Binaries", "Bounds\n Constant = 1\nBinaries"))
    assert not caplog.text
    read(tmp_path, LP, (" y1 y2", " y1 y2 y3"))
    assert "'y3' has a bound or a type" in caplog.text
