"""The cells of an Excel workbook, as text."""

import unicodedata
import warnings
import zipfile
from pathlib import Path

from asrkit.charsets import without_invisibles
from asrkit.errors import AsrkitError
from asrkit.files import check_unpacked_size


def read_workbook(path: Path) -> dict[str, list[tuple[int, list[str]]]]:
    """The rows of each sheet that are not empty, each with its number."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            check_unpacked_size(
                sum(member.file_size for member in archive.infolist()), path.stat().st_size, path
            )
        with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
            sheets = {}
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = enumerate(([_cell_text(value) for value in row] for row in sheet.values), 1)
                sheets[sheet.title] = [(line, cells) for line, cells in rows if any(cells)]
            return sheets
    except AsrkitError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise AsrkitError(
            f"is not a readable workbook: {error}", "Save it again, or as CSV.", path
        ) from error


def sheet_lines(path: Path) -> list[tuple[int, str]]:
    """The numbered rows of the first sheet that has any, as tab-separated text."""
    rows = next(filter(None, read_workbook(path).values()), [])
    return [(number, "\t".join(cells)) for number, cells in rows]


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    return unicodedata.normalize("NFC", without_invisibles(str(value))).strip()
