"""Helpers for the tests of readers and writers."""

import re
import zipfile

import attrs
import highspy
import numpy as np
import openpyxl
import pytest
from hypothesis import strategies as st

import fcnet
from fcnet.network.model_check import plan_for


def contents(network):
    """Return all of a network's data as plain values that compare with ==."""
    found = {}
    for name, value in attrs.asdict(network, recurse=False).items():
        if isinstance(value, dict):
            found[name] = {heading: list(map(str, cells)) for heading, cells in value.items()}
        elif name in ("groups", "limits", "products"):
            found[name] = _by_name(name, value) if value else None
        elif name.endswith("_net") and network.products:
            continue  # These are sums, whose last digits follow the order of the products.
        elif name not in ("model", "interpretation"):
            found[name] = list(value)
    return found


def _by_name(kind, record):
    """Return groups, limits or products in a form that does not depend on their order."""
    fields = attrs.asdict(record, recurse=False)
    names = fields.pop("names")
    if kind == "products":
        return {
            (field, index, names[product]): value
            for field, table in fields.items()
            for index, product, value in zip(table.index, table.product, table.value, strict=True)
            if value or not field.endswith("_net")
        }
    owners = [names[number] for number in fields.pop(kind[:-1])]
    terms = [fields.pop(key) for key in ("member", "is_node", "weight", "on_open") if key in fields]
    settings = zip(names, *fields.values(), strict=True)
    return sorted(settings), sorted(zip(owners, *terms, strict=True))


def save_workbook(path, sheets, change=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(path)
    return path


def rewrite(path, old, new):
    """Change the XML in a workbook, as another program might have written it."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(re.search(old, part) for part in parts.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(old, new, part))
    return path


def edits(pieces):
    """Draw up to three edits: a place, a length to cut there, and a piece to put in."""
    edit = st.tuples(st.integers(0, 2000), st.integers(0, 6), st.sampled_from(pieces))
    return st.lists(edit, min_size=1, max_size=3)


def damaged(text, changes):
    for place, length, piece in changes:
        start = place % len(text)
        text = text[:start] + piece + text[start + length :]
    return text


def network_or_message(path, **options):
    """Read a file, and fail unless that gives a network or an error that names a file."""
    try:
        outcome = fcnet.read(path, **options)
    except fcnet.InputError as error:
        outcome = str(error)
    assert isinstance(outcome, fcnet.Network) or outcome.startswith(str(path.parent))
    return outcome


def random_arcs(arcs, nodes, seed=0):
    """Return the tails, heads, and three columns of quarters, for files of many blocks."""
    rng = np.random.default_rng(seed)
    return *rng.integers(nodes, size=(2, arcs)), *(rng.integers(1, 9000, size=(3, arcs)) / 4)


def open_model(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def highs_optimum(path):
    highs = open_model(path)
    highs.setOptionValue("presolve", "off")
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_solved else None


def model_optimum(network):
    """Prove the optimum of a network that was read from a model, and return it in its terms."""
    result = fcnet.solve(network, "mip")
    assert result.status in ("optimal", "infeasible", "unbounded")
    return None if result.objective is None else network.model.objective(result.objective)


def assert_is_solution(path, network, result):
    """Put the columns into the model as HiGHS reads it, and recompute everything."""
    lp = open_model(path).getLp()
    values = network.model.column_values(result.plan)
    assert network.model.column_names.tolist() == lp.col_names_
    matrix = lp.a_matrix_
    terms = np.repeat(values, np.diff(matrix.start_)) * matrix.value_
    levels = np.bincount(np.array(matrix.index_, dtype=int), terms, lp.num_row_)
    for found, low, high in (
        (values, lp.col_lower_, lp.col_upper_),
        (levels, lp.row_lower_, lp.row_upper_),
    ):
        assert np.clip(found, low, high) == pytest.approx(found, abs=1e-7)
    assert values @ lp.col_cost_ + lp.offset_ == pytest.approx(
        network.model.objective(result.objective)
    )
    again = fcnet.check(network, plan_for(network.model, values))
    assert again.objective <= result.objective + 1e-7


def assert_has_the_optimum(path, network):
    result, optimum = fcnet.solve(network, "mip"), highs_optimum(path)
    if optimum is None:
        assert result.status in ("infeasible", "unbounded")
        return result
    assert result.status == "optimal"
    assert network.model.objective(result.objective) == pytest.approx(optimum, rel=1e-7, abs=1e-6)
    assert_is_solution(path, network, result)
    return result
