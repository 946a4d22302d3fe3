"""What openpyxl does not know of workbooks."""

import io
import re
import zipfile

_TRANSITIONAL = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/": b"http://schemas.openxmlformats.org/spreadsheetml/2006/",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}


def _main_part(archive: zipfile.ZipFile) -> bytes:
    return b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))


def as_transitional(content: bytes, archive: zipfile.ZipFile) -> bytes:
    """A Strict workbook has the same cells under other namespaces."""
    if not any(strict in _main_part(archive) for strict in _TRANSITIONAL):
        return content
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for strict, usual in _TRANSITIONAL.items():
                part = part.replace(strict, usual)
            copy.writestr(name, part)
    return buffer.getvalue()


def awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """A library such as XlsxWriter saves each formula as 0, and leaves this mark for the spreadsheet that opens it."""
    return bool(re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", _main_part(archive)))
