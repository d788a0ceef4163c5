"""Reads an instance table: one row an agent, a name and then the worth of each equal cell.

Whatever could be read in two ways is refused, with the cell and the way out.
"""

import re
from itertools import pairwise

from exactcake.errors import InputError, place
from exactcake.formats.cells import decimal_marks, looks_numeric, read_cell
from exactcake.formats.rows import Row, Stored, is_data
from exactcake.model import limits
from exactcake.model.numbers import quote, read_number
from exactcake.model.rational import mpq

_NAME_HEADING = re.compile(
    r"(\w+[ _])?(name|agent|player|person|people|participant|owner|family|heir|id|who|nom|nombre)s?"
    r"([ _]?(name|id)|\W+(cell|piece)s?)?|(cell|piece|slice|interval|row|label|year)s?",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"((grand|sub|row) ?)?(totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)


def cell_name(line: int, column: int) -> str:
    """A cell's place, as a spreadsheet shows it. `column` counts from 0."""
    letters, rest = "", column + 1
    while rest:
        rest, digit = divmod(rest - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return f"cell {letters}{line} (row {line}, column {column + 1})"


def agents_from(
    rows: list[Row], delimiter: str, header: bool | None, decimal: str | None, notices: list[str]
) -> dict[str, list[mpq]]:
    """Each agent's weights. `header` and `decimal` are None unless the user gave them."""
    if decimal not in (None, "point", "comma"):
        raise InputError(f"the decimal mark is point or comma, not {quote(decimal)}")
    rows = [(line, cells) for line, cells in rows if any(cells) and not _is_comment(cells)]
    if not (full := [cells for _, cells in rows if sum(map(bool, cells)) > 1]):
        raise InputError(
            "no row has a name followed by numbers; separate cells by commas, semicolons or tabs"
        )
    left = min(next(k for k, cell in enumerate(cells) if cell) for cells in full)
    heading, body = _split_head(rows, left, header, notices)
    if len(body) > limits.AGENTS:
        raise InputError(f"there are {len(body):,} agents, and the limit is {limits.AGENTS:,}")
    _check_names(heading, body, left, header)
    width = max(map(_width, body if heading is None else [heading, *body]))
    if width - left - 1 > limits.CELLS:
        raise InputError(f"there are more than {limits.CELLS:,} cells, the limit")
    decimal = decimal or _decimal_mark(body, left, delimiter)

    agents: dict[str, list[mpq]] = {}
    for line, cells in body:
        cells = cells + [""] * (width - len(cells))
        with place(cell_name(line, left)):
            if not (name := str(cells[left])):
                raise InputError("the agent's name is missing")
            if name in agents:
                raise InputError(f"the name {quote(name)} is repeated")
        weights = agents[name] = []
        try:
            for cell in cells[left + 1 : width]:
                weight = read_number(cell) if type(cell) is Stored else read_cell(cell, decimal)
                if weight < 0:
                    raise InputError(f"{quote(cell)} is negative")
                weights.append(weight)
        except InputError as error:
            where = cell_name(line, left + 1 + len(weights))
            raise InputError(f"{where}, agent {quote(name)}: {error}") from error
    if heading is not None and _width(heading) < width:
        raise InputError(
            f"{cell_name(heading[0], _width(heading))}: this column has no heading; add one, or "
            "if a number such as 1,000 was split at its comma, put it in quotes"
        )
    return agents


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not is_data(cells)


def _width(row: Row) -> int:
    return max(k for k, cell in enumerate(row[1]) if cell) + 1


def _split_head(
    rows: list[Row], left: int, header: bool | None, notices: list[str]
) -> tuple[Row | None, list[Row]]:
    # The header row, if any, and the agents' rows. Titles stand above both.
    first = next(k for k, (_, cells) in enumerate(rows) if sum(map(bool, cells)) > 1)
    widths = [_width(row) for row in rows]
    widest = widths.index(max(widths))
    labels = rows[widest][1][left + 1 : widths[widest]]
    titles = all(sum(map(looks_numeric, cells)) < 2 for _, cells in rows[:widest])
    if header is not False and titles and all(labels) and _is_heading(rows[widest][1], left):
        first = widest  # narrower rows above a full header are titles, even "Garden, 2026"
    if header is None and not (header := _is_heading(rows[first][1], left)):
        _check_first_row(rows[:first], rows[first], left, notices)
    if header and first == len(rows) - 1:
        raise InputError(f"no row of numbers follows the header in row {rows[first][0]}")
    for line, cells in rows[:first]:
        notices.append(f"Row {line} was skipped as a title: {quote(next(filter(None, cells)))}.")
    return (rows[first], rows[first + 1 :]) if header else (None, rows[first:])


def _is_heading(cells: list[str], left: int) -> bool:
    labels = [cell for cell in cells[left + 1 :] if cell]
    return not any(map(looks_numeric, labels)) or (not cells[left] and _counts_up(labels))


def _counts_up(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells if cell.isascii() and cell.isdigit() and len(cell) < 8]
    return len(numbers) == len(cells) > 1 and all(b == a + 1 for a, b in pairwise(numbers))


def _check_first_row(titles: list[Row], row: Row, left: int, notices: list[str]) -> None:
    line, cells = row
    if titles and titles[-1][0] == line - 1:
        raise InputError(
            f"{cell_name(line - 1, left)} may be a title, or an agent without numbers; "
            "give her numbers, or pass --no-header to skip it"
        )
    values = [cell for cell in cells[left + 1 :] if cell]
    start = int(values[0]) if _counts_up(values) else None
    if not cells[left] or _NAME_HEADING.fullmatch(cells[left]) or start in range(1900, 2101):
        raise InputError(
            f"{cell_name(line, left)}: the row {quote(cells[left])} may be a header or an agent; "
            "pass --header or --no-header"
        )
    if start in (0, 1):
        notices.append(
            f"Row {line} was read as the agent {quote(cells[left])}. "
            "If it numbers the columns, pass --header."
        )


def _check_names(heading: Row | None, body: list[Row], left: int, header: bool | None) -> None:
    names = [(line, cells[left] if len(cells) > left else "") for line, cells in body]
    corner = heading[1][left] if heading and len(heading[1]) > left else None
    labelled = corner is not None and re.fullmatch(
        r"|(.*[ _])?(name|agent|player|id)s?", corner, re.I
    )
    if header is None and not labelled and all(looks_numeric(name) for _, name in names):
        raise InputError(
            f"{cell_name(names[0][0], left)}: {quote(names[0][1])} may be a name or a weight. Each "
            "row starts with an agent's name; if these are names, pass --header or --no-header"
        )
    totals = [(line, left, name) for line, name in names]
    totals += [(heading[0], k, cell) for k, cell in enumerate(heading[1])] if heading else []
    for line, column, text in totals:
        if _TOTAL.fullmatch(text):
            raise InputError(
                f"{cell_name(line, column)}: {quote(text)} looks like a sum of the others; "
                "delete it, or rename it"
            )


def _decimal_mark(body: list[Row], left: int, delimiter: str) -> str | None:
    # A cell that can be read in only one way settles those, like 1,000, that can be read in two.
    commas = False
    for _, cells in body:
        for cell in cells[left + 1 :]:
            if type(cell) is not Stored and (marks := decimal_marks(cell)):
                if len(marks) == 1:
                    return marks[0]
                commas = commas or "," in cell
    return None if commas or delimiter == ";" else "point"
