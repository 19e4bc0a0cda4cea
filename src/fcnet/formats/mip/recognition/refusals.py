"""Say which row or column keeps a model from being a network."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fcnet.arrays import Ints
from fcnet.errors import InputError
from fcnet.formats.mip.recognition.draft import Draft
from fcnet.formats.mip.recognition.links import Links, as_upper_limits

_MOST_NAMED = 4
_NO_LINK = "has the binary {!r}, but is not a link, flows <= M * binary"


def not_a_network(cause: str) -> InputError:
    """Return the error for a model that is sound, but is no network."""
    return InputError(f"the model is not a fixed-charge network: {cause}")


class ShapeError(Exception):
    """The rows are not yet in the shape of a network. More rewriting may still get them there."""


def listed(names: Sequence[str], chosen: Ints) -> str:
    """Return the first few of the chosen names."""
    shown = ", ".join(repr(names[index]) for index in chosen[:_MOST_NAMED])
    return shown + ", ..." * (len(chosen) > _MOST_NAMED)


def side_row_cause(draft: Draft, links: Links, row: int) -> str:
    """Say what a row asks of the links' binaries that charges cannot."""
    value, limit = as_upper_limits(draft)
    entries = np.flatnonzero(draft.row == row)
    is_switch = links.is_switch[draft.column[entries]]
    binary = draft.column_names[draft.column[entries[is_switch][0]]]
    if _is_objective(draft, entries):
        what = (
            "puts a bound on the objective itself (is a variable for the profit not declared free?)"
        )
    elif is_switch.all():
        what = "limits the binaries together, as a budget or a number of sites does"
    elif limit[row] == 0 and ((value[entries] > 0) == is_switch).all():
        what = f"sets a minimum for the flows that {binary!r} opens"
    else:
        what = _NO_LINK.format(binary)
    return _about(draft, row, f"{what}, and is not proved to follow from the other rows")


def _is_objective(draft: Draft, entries: Ints) -> bool:
    """Whether some entries are a multiple of the costs, flows' costs included."""
    ratios = draft.cost[draft.column[entries]] / draft.value[entries]
    has_all = len(entries) == np.count_nonzero(draft.cost) > np.count_nonzero(draft.is_binary)
    return bool(has_all and np.allclose(ratios, ratios[0], atol=0))


def near_link_cause(draft: Draft, original: Draft) -> str | None:
    """Describe a row that weighs an integer column against flows, and yet was no link.

    Such a row is a likelier cause of a `ShapeError` than the column at which it showed.
    `original` is the draft before any rewriting.
    """
    value, limit = as_upper_limits(draft)
    is_integer, is_binary = draft.is_integer[draft.column], draft.is_binary[draft.column]
    is_weighted = np.isnan(draft.common_size()) & (draft.per_row() > 1)
    is_limit = is_weighted & (limit == 0) & (draft.per_row((value < 0) & ~is_integer) == 0)
    givers, binaries = draft.per_row(value < 0), draft.per_row((value < 0) & is_binary)
    for row in np.flatnonzero(is_limit & (binaries > 1))[:1]:
        return _about(draft, row, "has several binaries that give a capacity, as size options do")
    for row in np.flatnonzero(is_limit & (givers == 1) & (binaries == 0))[:1]:
        count = draft.column_names[draft.column[(draft.row == row) & (value < 0)][0]]
        return _about(draft, row, f"counts loads with the integer {count!r}, which may exceed 1")
    is_stray = (draft.is_binary & draft.is_flow)[original.column]
    is_suspect = np.isnan(original.common_size()) & (original.per_row(is_stray) == 1)
    for row in np.flatnonzero(is_suspect)[:1]:
        binary = draft.column_names[original.column[(original.row == row) & is_stray][0]]
        return _about(original, row, _NO_LINK.format(binary))
    return None


def _about(draft: Draft, row: int, what: str) -> str:
    return f"row {draft.row_names[row]!r} {what}: it reads {_spelt(draft, row)}"


def _spelt(draft: Draft, row: int) -> str:
    """Return a row as an LP file would have it, with its first few terms."""
    entries = np.flatnonzero(draft.row == row)
    terms = [
        f"{draft.value[entry]:+g} {draft.column_names[draft.column[entry]]}"
        for entry in entries[:_MOST_NAMED]
    ]
    body = " ".join(terms) + " ..." * (len(entries) > _MOST_NAMED)
    low, high = draft.row_lower[row], draft.row_upper[row]
    if low == high:
        return f"{body} = {high:g}"
    if high == np.inf:
        return f"{body} >= {low:g}"
    return f"{body} <= {high:g}" if low == -np.inf else f"{low:g} <= {body} <= {high:g}"
