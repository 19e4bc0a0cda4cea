"""Every kind of workbook gives the same cells, and a full disk under one gives one clear line."""

import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fcnet
from conftest import ROOT
from fcnet.formats.tables.workbook import open_workbook
from files import network_or_message, rewrite

CELLS = ROOT / "tests" / "workbooks"  # One sheet, as LibreOffice saves it in each format.


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_merges_results_errors_and_codes_are_read_as_shown(ending):
    (sheet,) = open_workbook((CELLS / f"cells.{ending}").read_bytes(), "")
    assert dict(sheet.rows()) == {
        1: ["title"],
        2: ["merged", 1.5, 6],
        3: ["merged", "007", "", "after"],
        6: ["#DIV/0!", "TRUE", "2031-01-05", 0.95],
        7: [4, 4, 4, "", "", "two  spaces"],
        8: [4, 4, 4, "", "", "two  spaces"],
        9: [9, 9],
    }


def changed_ods(folder, old, new):
    return rewrite(Path(shutil.copy(CELLS / "cells.ods", folder)), old, new)


def test_an_ods_formula_without_a_result_is_no_gap(tmp_path):
    path = changed_ods(tmp_path, rb'(of:=2\*3")[^>]*><text:p>6</text:p>', rb"\1>")
    assert dict(open_workbook(path.read_bytes(), "")[0].rows())[2][2] == "=2*3"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (rb'columns-repeated="3"', b'columns-repeated="3000000000"', "16,384 columns"),
        (rb"<table:table-row ", b'<table:table-row table:number-rows-repeated="9999999" ', "rows"),
        (rb'rows-spanned="2"', b'rows-spanned="2000000000"', "merged cells"),
        (rb"<office:document-content", rb'<!DOCTYPE x [<!ENTITY a "b">]>\g<0>', "entities"),
    ],
    ids=["columns", "rows", "merges", "entities"],
)
def test_an_ods_workbook_that_claims_too_much_is_refused(tmp_path, old, new, message):
    with pytest.raises(fcnet.InputError, match=message):
        fcnet.read(changed_ods(tmp_path, old, new))


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_damaged_bytes_give_a_clear_error(tmp_path, ending, capfd):
    rng, path = random.Random(1), tmp_path / f"a.{ending}"
    for _ in range(60):
        data = bytearray((CELLS / f"cells.{ending}").read_bytes())
        for _ in range(4):
            data[rng.randrange(8, len(data))] = rng.randrange(256)
        path.write_bytes(data)
        network_or_message(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a limit on file size")
@pytest.mark.parametrize("limit", [10**9, 500, 30_000])
def test_a_full_disk_under_a_workbook_gives_one_line(tmp_path, limit):
    """Under a high limit the workbook's own disk is full, and else the temporary folder's."""
    program = f"""
import gc, resource, fcnet
network = fcnet.Network.from_transportation([9] * 30, [1] * 30, 2)
resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))
try:
    fcnet.write(network, "{"/dev/full" if limit == 10**9 else "a.xlsx"}", format="xlsx")
except fcnet.InputError as error:
    print(error)
gc.collect()
"""
    command = [sys.executable, "-B", "-c", program]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (run.stderr, len(run.stdout.splitlines())) == ("", 1)
    assert not list(tmp_path.iterdir())
