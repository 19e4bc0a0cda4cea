"""The settings that shape one walk."""

import attrs

from fcnet.settings import flag, number, whole


@attrs.frozen(kw_only=True)
class Schedule:
    """Some of the fields of `RouteAnnealing`, which documents them."""

    start_temperature: float = attrs.field(default=0.25, validator=number(1e-9))
    end_temperature: float = attrs.field(default=0.02, validator=number(1e-9))
    sweeps: int = attrs.field(default=200, validator=whole(1))
    most_share: float = attrs.field(default=0.2, validator=number(1e-9, 1))
    stiffness: float = attrs.field(default=8.0, validator=number(1e-9, 1e9))
    step: float = attrs.field(default=0.2, validator=number(1e-9, 1))
    keeps_start: bool = attrs.field(default=True, validator=flag())
