"""What all shipped updaters have in common."""

from fcnet import Problem


class ForAnyProblem:
    """An updater sees one flow for each arc, so rules and products make no difference to it."""

    __slots__ = ()

    def supports(self, problem: Problem) -> bool:
        """Say that it takes any problem."""
        return True
