"""The fields of a table of groups and of a table of limits, in the manner of `vocabulary`."""

from fcnet.formats.tables.vocabulary import ANY_SITE, Field, Kind

_COUNTED = f"number|no|count|members|lane|{ANY_SITE}"
_OPEN = "open|opened|active|used|selected|chosen"


def _count(bound: str) -> str:
    return f"{bound} {_OPEN}|{_COUNTED}, {bound} {_OPEN} {_COUNTED}"


GROUPS = Kind(
    "groups",
    ("name",),
    (
        Field("name", "label", "the group's name", "group, group name|id|code, name"),
        Field("min_open", "count", "the fewest that are open", _count("min|least"), "min, least"),
        Field("max_open", "count", "the most that are open", _count("max|most"), "", "max, most"),
        Field(
            "budget",
            "charge",
            "the most that the members' charges may total",
            "budget, budget fixed|investment|opening|group|total|limit, budget fixed cost|charge,"
            " max|limit spend|investment, max|limit fixed cost|charge",
        ),
        Field(
            "capacity",
            "amount",
            "the most that the members may carry and send together",
            "capacity, shared|group|joint|combined capacity|throughput,"
            " max flow|quantity|throughput",
            doubtful="max, most, limit",
        ),
        Field(
            "fixed",
            "charge",
            "a charge that is paid once if any member is open",
            "fixed, charge, fixed|shared|group|joint|setup|opening cost|charge|overhead,"
            " shared|group fixed cost|charge",
            doubtful="cost",
        ),
        Field("members", "label", "the sites that belong to it", f"members, member, {ANY_SITE}"),
    ),
)
LIMITS = Kind(
    "limits",
    ("name",),
    (
        Field("name", "label", "the limit's name", "name, constraint, limit|constraint name"),
        Field("column", "label", "the heading of its weights", "column, heading, column name"),
        Field("open_column", "label", "the heading of its weights for being open", "open column"),
        Field(
            "at_least",
            "count",
            "the least that the sum may be",
            "least, min, lower, floor, lower|min bound|limit|value",
        ),
        Field(
            "at_most",
            "count",
            "the most that the sum may be",
            "most, max, upper, limit, capacity, budget, upper bound, max allowed|value,"
            " upper|max limit",
        ),
        Field("units", "label", "the unit of the sum", "unit, uom"),
    ),
)
