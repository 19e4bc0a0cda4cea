"""Apply changes to a network, and say what each did or what is wrong with it."""

from __future__ import annotations

import logging
from collections.abc import Iterable

import attrs
import numpy as np

from fcnet.errors import InputError
from fcnet.network.columns import STATES
from fcnet.network.interpretation import Interpretation
from fcnet.network.network import Network
from fcnet.study.change import Change, Operation, as_change
from fcnet.study.draft import Draft
from fcnet.study.edits import edit
from fcnet.study.fields import FIELDS, GROUP, GROUP_RULES, LANE, NODE, OF_CUSTOMERS, SYNONYMS
from fcnet.study.node_sets import folded
from fcnet.study.targets import NearMissError, Selection, Targets, nearest
from fcnet.words import counted

_log = logging.getLogger("fcnet.reading")
_EVERY_FIELD = list(dict.fromkeys(field for fields in FIELDS.values() for field in fields))
_MOST_MENDED = 4
_ALIKE = 0.88


def changed(network: Network, *changes: Change | str) -> Network:
    """Return a network with some changes, made in order. The original stays as it is.

    Nodes and arcs keep their numbers, so a plan for one network can be tested on the other.

    Parameters
    ----------
    network
        The network to start from.
    *changes
        Each is a `Change` or its text, such as ``"DC Köln.state=closed"`` or ``"demand*=1.1"``.

    Returns
    -------
    Network
        Its `interpretation` has a note for each change.

    Raises
    ------
    InputError
        If a change names what is not there, reaches nothing, or leaves the data wrong.
        The message gives the nearest valid change.
    """
    if not changes:
        return network
    refuse_model(network)
    editor = _Editor(network)
    parsed = [as_change(each) for each in changes]
    for given, change in zip(changes, parsed, strict=True):
        try:
            editor.apply(change)
        except InputError as error:
            hint = _suggestion(network, change, error)
            raise InputError(f"change {str(given)!r}: {error}{hint}") from None
    try:
        new = editor.draft.build()
    except InputError as error:
        raise InputError(f"after {', '.join(repr(str(c)) for c in parsed)}: {error}") from None
    return with_remarks(new, editor.notes, editor.warnings)


def refuse_model(network: Network) -> None:
    """Refuse a network whose MPS or LP model would no longer say the same."""
    if network.model:
        raise InputError(
            "a network from an MPS or LP model cannot be changed or explained, as the model's rows"
            " would not follow; first write it as JSON, with `fcnet convert`"
        )


def with_remarks(
    network: Network, notes: Iterable[str], warnings: Iterable[str], **more: str
) -> Network:
    """Log some remarks, and add them and the present totals to a network's interpretation."""
    notes, warnings = tuple(notes), tuple(warnings)
    for level, lines in (logging.INFO, notes), (logging.WARNING, warnings):
        for line in lines:
            _log.log(level, "%s", line)
    old = network.interpretation or Interpretation(tables=(), supply=0.0, demand=0.0)
    amounts = network.products.max_net.value if network.products else network.max_net
    new = attrs.evolve(
        old,
        supply=float(amounts[amounts > 0].sum()),
        demand=0.0 - float(amounts[amounts < 0].sum()),
        notes=old.notes + notes,
        warnings=old.warnings + warnings,
        **more,  # type: ignore[arg-type]
    )
    return attrs.evolve(network, interpretation=new)


def _suggestion(network: Network, change: Change, error: InputError) -> str:
    """Mend one part of a change after another, until it is valid."""
    for _ in range(_MOST_MENDED):
        if not (isinstance(error, NearMissError) and error.better):
            break
        better = {key: text or None if key == "key" else text for key, text in error.better.items()}
        change = attrs.evolve(change, **better)  # type: ignore[arg-type]
        try:
            _Editor(network).apply(change)
            error = InputError("")
        except InputError as next_error:
            error = next_error
        if not (isinstance(error, NearMissError) and error.better):
            return f"; did you mean {str(change)!r}?"
    return ""


class _Editor:
    def __init__(self, network: Network) -> None:
        self.draft = Draft(network)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._targets = Targets(self.draft)

    def apply(self, given: Change) -> None:
        field = folded(given.field).replace(" ", "_")
        change = attrs.evolve(given, field=SYNONYMS.get(field, field))
        if change.field not in _EVERY_FIELD:
            self._refuse_without_dot(given)
        found = self._targets.select(change.target, change.field)
        chosen = self._having_field(found, change)
        counts = [(each.kind, edit(self.draft, each, change)) for each in chosen]
        if not (reached := [counted(count, kind) for kind, count in counts if count]):
            raise self._reaches_nothing(chosen, change)
        self.notes.append(f"{str(given)!r} changes {' and '.join(reached)}")
        for each in chosen:
            self._check_effect(each, change)

    def _having_field(self, found: list[Selection], change: Change) -> list[Selection]:
        """Narrow a target to the things that the field concerns."""
        if change.field in GROUP_RULES and found and found[0].kind in (NODE, LANE):
            return [self._as_group(found, f"all {change.target}")]
        chosen = [each for each in found if change.field in FIELDS[each.kind]]
        if not chosen:
            known = [field for each in found for field in FIELDS[each.kind]] or _EVERY_FIELD
            whose = f"a {found[0].kind} has" if found else "there is"
            better_field = nearest(
                change.field, [*known, *(k for k in SYNONYMS if SYNONYMS[k] in known)]
            )
            raise NearMissError(f"{whose} no field {change.field!r}", field=better_field)
        if change.field in OF_CUSTOMERS and not chosen[0].is_named:
            nodes = chosen[0].numbers
            customers = nodes[self._targets.nodes.customers[nodes]]
            return [Selection(NODE, customers if len(customers) else nodes)]
        return chosen if change.target or len(chosen) == 1 else self._of_all(chosen, change)

    def _refuse_without_dot(self, change: Change) -> None:
        """Recognise ``Oslo=closed`` and ``Oslo state=closed``."""
        left, nodes = f"{change.target}.{change.field}".lstrip("."), self._targets.nodes
        name, _, last = left.rpartition(" ")
        readings = [(left, "state")] * (nearest(str(change.value), STATES, _ALIKE) is not None)
        for target, field in readings + [(name, folded(last))] * (folded(last) in _EVERY_FIELD):
            if found := nearest(target, [*nodes.names, *nodes.words(), "lanes"], _ALIKE):
                raise NearMissError("it needs a dot and a field", target=found, field=field)

    def _as_group(self, found: list[Selection], name: str) -> Selection:
        is_new, group = name not in self.draft.names(GROUP), self.draft.declare_group(name)
        for each in found if is_new else ():
            entry = {"group": group, "is_node": each.kind == NODE}
            self.draft.replace_entries(GROUP, each.numbers[:0], each.numbers, **entry)
        return Selection(GROUP, np.array([group]), is_named=True)

    def _of_all(self, chosen: list[Selection], change: Change) -> list[Selection]:
        """Settle a field that several kinds have: scaling or clearing is for all of them."""
        if FIELDS[NODE][change.field].content == "number":
            operation, blank = Operation.of(change), FIELDS[NODE][change.field].blank
            if operation.operator == "*=" or operation == Operation("=", blank):
                return chosen
        elif change.field == "weights" or folded(str(change.value)) == "free":
            return chosen
        cause = (
            f"both nodes and lanes have a {change.field}, so it must name sites, lanes or others"
        )
        raise NearMissError(cause, target="lanes" if change.field == "cost" else "sites")

    def _reaches_nothing(self, chosen: list[Selection], change: Change) -> NearMissError:
        whose = f"{change.target!r} has no" if change.target else "nothing has a"
        cause = f"{whose} {change.field}" + f" of {change.key!r}" * bool(change.key)
        kind, numbers, is_named = chosen[0]
        if kind == GROUP and is_named and change.field in FIELDS[NODE]:
            return NearMissError(f"{cause} of its own", target=f"members:{change.target}")
        if kind == NODE and change.field in ("capacity", "supply", "demand"):
            nodes, capacity = self._targets.nodes, self.draft.column(NODE, "node_capacity")
            having = {
                "supply": nodes.supplies,
                "demand": nodes.customers,
                "capacity": capacity < np.inf,
            }
            for field in having:
                if field != change.field and having[field][numbers].any():
                    return NearMissError(cause, field=field)
        return NearMissError(f"{cause}, so {change.operator} changes nothing")

    def _check_effect(self, chosen: Selection, change: Change) -> None:
        """Warn of a valid change that cannot do what was probably meant."""
        if chosen.kind != NODE or change.field not in ("state", "fixed", "cost", "capacity"):
            return
        network, nodes = self.draft.network, chosen.numbers
        sends, is_fed = (
            np.isin(nodes, np.append(near, far[network.two_way])).any()
            for near, far in ((network.tail, network.head), (network.head, network.tail))
        )
        supply, capacity = (
            self.draft.column(NODE, key)[nodes] for key in ("max_net", "node_capacity")
        )
        if not sends:
            hint = "; demand=0 drops a customer" * (change.field == "state")
            self.warnings.append(
                f"{str(change)!r}: this applies to what a node sends, and no lane leaves it{hint}"
            )
        elif change.field == "capacity" and not is_fed and (capacity > supply).all():
            self.warnings.append(f"{str(change)!r}: the supply is less, and remains the limit")
