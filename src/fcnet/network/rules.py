"""The rules that tie several arcs or nodes together: groups, and limits on weighted sums."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints
from fcnet.network import columns


@attrs.frozen(init=False, eq=False, repr=False)
class Groups:
    """Named sets of arcs and nodes, and what holds for each set.

    Any argument but `names`, `group` and `member` may be one value for all.

    Parameters
    ----------
    names
        One distinct name for each group.
    group, member, is_node
        An entry for each membership: the group's number, the number of the arc or node,
        and which of the two it is.
    min_open, max_open
        For each group, how many of its members are open.
    budget
        The most that its members' charges may total, with each load of `fixed_per` counted.
    capacity
        The most that its members may carry and send together.
    fixed
        A further charge, paid once if any member is open.
    """

    names: tuple[str, ...]
    group: Ints
    member: Ints
    is_node: Bools
    min_open: Floats
    max_open: Floats
    budget: Floats
    capacity: Floats
    fixed: Floats

    def __init__(
        self,
        *,
        names: Sequence[str] = (),
        group: ArrayLike = (),
        member: ArrayLike = (),
        is_node: ArrayLike = False,
        min_open: ArrayLike = 0.0,
        max_open: ArrayLike = np.inf,
        budget: ArrayLike = np.inf,
        capacity: ArrayLike = np.inf,
        fixed: ArrayLike = 0.0,
    ) -> None:
        count, entries = len(names), columns.length("group", group)
        self.__attrs_init__(
            names=columns.names(names, count, "groups"),
            group=columns.indices("group", group, entries, count),
            member=columns.indices("member", member, entries),
            is_node=columns.flags("is_node", is_node, entries),
            min_open=columns.numbers("min_open", min_open, count),
            max_open=columns.numbers("max_open", max_open, count),
            budget=columns.numbers("budget", budget, count),
            capacity=columns.numbers("capacity", capacity, count),
            fixed=columns.numbers("fixed", fixed, count),
        )

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Groups: {len(self)}>"


@attrs.frozen(init=False, eq=False, repr=False)
class Limits:
    """Named limits on weighted sums, such as tonnes of CO2.

    Any argument but `names`, `limit` and `member` may be one value for all.

    Parameters
    ----------
    names
        One distinct name for each limit.
    at_least, at_most
        For each limit, the range of its sum.
    limit, member, is_node
        An entry for each term: the limit's number, the number of the arc or node, and which
        of the two it is.
    weight, on_open
        The term is `weight` times what the arc carries or the node sends. With `on_open`
        it is `weight` if the arc or node is open, and otherwise 0.
    """

    names: tuple[str, ...]
    at_least: Floats
    at_most: Floats
    limit: Ints
    member: Ints
    is_node: Bools
    weight: Floats
    on_open: Bools

    def __init__(
        self,
        *,
        names: Sequence[str] = (),
        at_least: ArrayLike = -np.inf,
        at_most: ArrayLike = np.inf,
        limit: ArrayLike = (),
        member: ArrayLike = (),
        is_node: ArrayLike = False,
        weight: ArrayLike = 1.0,
        on_open: ArrayLike = False,
    ) -> None:
        count, entries = len(names), columns.length("limit", limit)
        self.__attrs_init__(
            names=columns.names(names, count, "limits"),
            at_least=columns.numbers("at_least", at_least, count),
            at_most=columns.numbers("at_most", at_most, count),
            limit=columns.indices("limit", limit, entries, count),
            member=columns.indices("member", member, entries),
            is_node=columns.flags("is_node", is_node, entries),
            weight=columns.numbers("weight", weight, entries),
            on_open=columns.flags("on_open", on_open, entries),
        )

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Limits: {len(self)}>"


NO_GROUPS, NO_LIMITS = Groups(), Limits()
