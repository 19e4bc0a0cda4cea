"""Tell the plugins' event hooks what happens in a solve."""

import contextlib
import logging
from typing import Any

import pluggy

from fcnet.plugin import faults, registry
from fcnet.plugin.events import Event, EventKind

_log = logging.getLogger("fcnet")


class Listeners:
    """The event hooks, for one solve.

    Nobody chose them for this solve and its answer does not depend on them. So one that
    raises is named in the log and hears no more, while the solve and the others go on.
    """

    def __init__(self) -> None:
        self._hook = registry.installed().hook
        self._failed: set[str] = set()

    def want(self, kind: EventKind) -> bool:
        """Say whether any plugin listens to a kind of event."""
        return kind != "new_bound" and bool(getattr(self._hook, f"fcnet_{kind}").get_hookimpls())

    def tell(self, event: Event, **details: Any) -> None:
        """Call the hooks of an event."""
        if not self.want(event.kind):
            return
        caller = getattr(self._hook, f"fcnet_{event.kind}")
        arguments = {"event": event, **details}
        hooks = [each for each in caller.get_hookimpls() if each.plugin_name not in self._failed]
        self._call(caller.name, hooks, arguments)

    def _call(self, name: str, hooks: list[Any], arguments: dict[str, Any]) -> None:
        """Call hooks in pluggy's order, last first. Its own loop would end at the first error."""
        while hooks:
            hook = hooks.pop()
            try:
                answer = hook.function(*(arguments[each] for each in hook.argnames))
                if hook.wrapper or hook.hookwrapper:
                    next(answer)
                    self._call(name, hooks, arguments)
                    _resume(answer, [] if hook.wrapper else pluggy.Result([], None))
            except Exception as error:
                self._failed.add(hook.plugin_name)
                _log.error(
                    "going on without plugin %r, whose %s raised %s",
                    hook.plugin_name,
                    name,
                    faults.summarise(error),
                )


def _resume(wrapper: Any, outcome: object) -> None:
    with contextlib.suppress(StopIteration):
        wrapper.send(outcome)
