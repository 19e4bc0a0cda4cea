"""How much a file may hold or claim. More is refused before memory is taken for it."""

from fcnet.errors import InputError

MOST_NODES = 20_000_000
MOST_ARCS = 200_000_000
# Some formats need not list a node. Beyond this many, a file must have a character for each.
MOST_UNLISTED_NODES = 1_000_000
MOST_COLUMNS = 16_384  # As in a spreadsheet.
MOST_CELLS = 100_000_000  # In a workbook's sheet, or in the extra columns of any table.
MOST_MERGED_CELLS = 2_000_000
# An .ods workbook is parsed whole, and a few bytes of it can repeat a cell without end.
MOST_ODS = 256 * 2**20
MOST_ODS_CELLS = 10_000_000
MOST_UNPACKED = 2 * 2**30
# Real models and workbooks shrink some 5 to 30 times. A file made to exhaust memory shrinks 1000.
MOST_EXPANSION = 200
ALWAYS_UNPACKED = 32 * 2**20


def check_count(count: int, things: str, most: int) -> None:
    """Refuse more nodes, arcs or columns than fcnet reads."""
    if count > most:
        raise InputError(f"it has more than the {most:,} {things} that fcnet reads")


def check_unlisted_nodes(nodes: int, characters: int) -> None:
    """Refuse a short file that claims very many nodes."""
    if nodes > max(MOST_UNLISTED_NODES, characters):
        raise InputError(
            f"the number of nodes is {nodes:,}, but the file is too short to use them;"
            " is it cut off? If not, number the nodes without gaps"
        )


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse a compressed file that grows too much."""
    most = min(max(MOST_EXPANSION * packed, ALWAYS_UNPACKED), MOST_UNPACKED)
    if unpacked > most:
        raise InputError(
            f"it unpacks to more than {most:,} bytes, the limit for what is packed so tightly"
        )
