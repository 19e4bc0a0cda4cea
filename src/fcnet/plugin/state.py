"""The two states on which parts work."""

from typing import Any, TypeAlias

from fcnet.basis.basis import Basis
from fcnet.routing.routing import Routing

State: TypeAlias = Basis | Routing
# What a part is handed. Its `supports` decides which of the two, so it may name just that one.
SupportedState: TypeAlias = Any
