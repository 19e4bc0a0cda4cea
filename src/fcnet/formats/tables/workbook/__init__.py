"""Open a workbook: .xlsx through openpyxl, .xls through xlrd, and .ods through odfdo."""

from __future__ import annotations

import io
import zipfile

from fcnet.errors import InputError
from fcnet.formats import limits
from fcnet.formats.tables.workbook import ods, xls, xlsx
from fcnet.formats.tables.workbook.worksheet import Worksheet, reporting_damage
from fcnet.formats.text import OLE, ZIP


def open_workbook(data: bytes, label: str) -> list[Worksheet]:
    """Return the sheets of a workbook. Its content tells its kind, whatever its name."""
    if not data:
        raise InputError("the file is empty")
    if not data.startswith((ZIP, OLE)):
        raise InputError("it is not a workbook; if it is a text table, give --format csv")
    with reporting_damage():
        if data.startswith(OLE):
            return xls.sheets(data, label)
        # zipfile never unpacks more than an entry states, so the statements can be trusted.
        archive = zipfile.ZipFile(io.BytesIO(data))
        limits.check_unpacked(sum(entry.file_size for entry in archive.infolist()), len(data))
        if "[Content_Types].xml" in archive.namelist():
            return xlsx.sheets(data, archive, label)
        if "content.xml" in archive.namelist():
            return ods.sheets(data, archive, label)
        raise InputError("it is an archive, but not an .xlsx or .ods workbook; save it as one")
