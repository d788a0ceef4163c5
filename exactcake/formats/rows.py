"""Splits delimited text and workbooks into numbered rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from itertools import islice
from typing import TypeAlias

from exactcake.errors import InputError, suggest
from exactcake.formats.cells import looks_numeric
from exactcake.model import limits
from exactcake.model.numbers import quote

Row: TypeAlias = tuple[int, list[str]]


class Stored(str):
    """A workbook's number. Its point is a decimal mark, whatever the user's language."""

    __slots__ = ()


def is_data(cells: list[str]) -> bool:
    """Whether a row is a name followed by numbers."""
    filled = [cell for cell in cells[:50] if cell]
    return len(filled) > 1 and all(map(looks_numeric, filled[1:]))


def split(text: str, delimiter: str, most: int | None = None) -> list[Row]:
    """The rows of delimited text, with their line numbers and with cells trimmed."""
    source = io.StringIO(text, newline=None)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, [cell.strip() for cell in row]) for row in islice(reader, most)]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote left open?") from error


def text_rows(text: str) -> tuple[list[Row], str]:
    """The rows of a CSV or TSV table, and the delimiter that it turned out to use."""
    if max(map(text.count, "\t;|,\n")) > limits.TOTAL_CELLS + limits.AGENTS:
        raise InputError(f"it has more than {limits.TOTAL_CELLS:,} cells in all, the limit")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text):
        return split(text[declared.end() :], declared[1]), declared[1]

    def data_rows(delimiter: str) -> int:
        try:
            return sum(is_data(cells) for _, cells in split(text[:200_000], delimiter, 100))
        except InputError:
            return 0

    # A comma comes last: in "Ann;1,5" it would split a number.
    candidates = [delimiter for delimiter in "\t;|," if delimiter in text] or [","]
    delimiter = max(candidates, key=data_rows)
    return split(text, delimiter), delimiter


def workbook_rows(data: bytes, sheet: str | None) -> list[Row]:
    """The rows of the named sheet of an xlsx file, or of its only sheet that holds a table."""
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _sheets(data)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"it is not a readable xlsx workbook ({error})") from error
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f"there is no sheet {quote(sheet)}{suggest(sheet, sheets)}")
        return sheets[sheet]
    tables = [name for name, rows in sheets.items() if any(is_data(cells) for _, cells in rows)]
    if len(tables) > 1:
        raise InputError(
            f"the sheets {', '.join(map(quote, tables))} all hold tables; pass --sheet"
        )
    return sheets[tables[0]] if tables else next(iter(sheets.values()), [])


def _sheets(data: bytes) -> dict[str, list[Row]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.FILE_BYTES:
            raise InputError(f"it unpacks to over {limits.FILE_BYTES // 2**20} MiB, the limit")
    sheets: dict[str, list[Row]] = {}
    cells = 0
    for page in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
        page.reset_dimensions()  # files may state a wrong size
        rows = sheets[page.title] = []
        for number, values in enumerate(page.iter_rows(values_only=True), 1):
            if (cells := cells + len(values) + 1) > limits.TOTAL_CELLS:
                raise InputError(f"it has more than {limits.TOTAL_CELLS:,} cells, the limit")
            rows.append((number, [_text(value) for value in values]))
    return sheets


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value))
    return "" if value is None else str(value).strip()
