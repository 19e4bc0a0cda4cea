"""A Lagrangian bound for problems with rules or products."""

from __future__ import annotations

import attrs

from fcnet import Basis, Bound, Problem, Routing, Search
from fcnet.settings import flag, whole
from fcnet_plugins.bounders.balances.stages import Stages


@attrs.frozen(kw_only=True)
class PricedBalances:
    """Price each product's balances and the side rows, so that each arc decides by itself.

    An arc fills itself with the products that gain most, within its capacity, minimum and
    loads, and opens if they repay its charge. A site and its lanes decide together. In later
    stages each demand counts as a product of its own at the nodes near it.

    Parameters
    ----------
    max_pairs
        About the most pairs of an arc and a product or demand that it holds, at 24 bytes each.
        If the products alone need more, they are bounded as if they were one.
    branch
        Whether to branch on the arcs that are partly open, once the bound has converged.
    plain
        Whether it also takes problems with one product and no rule.
    """

    max_pairs: int = attrs.field(default=15_000_000, validator=whole(1))
    branch: bool = attrs.field(default=True, validator=flag())
    plain: bool = attrs.field(default=True, validator=flag())

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules or products, or `plain` ones are wanted."""
        return self.plain or not problem.is_plain

    def bound(self, state: Basis | Routing, search: Search) -> Bound | None:
        """Do a slice of the work."""
        stages = search.memory(self, lambda: Stages(search, self.max_pairs, branch=self.branch))
        return stages.advance()
