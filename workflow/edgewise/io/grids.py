"""Matrices of numbers, with or without names, from text, Excel, NumPy and MATLAB files."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Literal

import numpy as np

from edgewise.errors import DataError
from edgewise.io.arrays import ARRAY_FILES, check_size, read_array
from edgewise.io.cells import PREVIEW, Row, name_key, read_rows
from edgewise.io.folders import about_one_scan
from edgewise.io.numbers import DecimalMark, decimal_mark, is_missing, is_number, parse_number
from edgewise.matrices import Floats

_AFNI_COLUMNS = ["file", "subbrick"]
"""3dROIstats puts these before the regions."""


@dataclass(frozen=True)
class Grid:
    path: str
    values: Floats
    """NaN where a value is missing."""
    header: tuple[str, ...] | None = None
    row_names: tuple[str, ...] | None = None


def read_grid(path: str, header: bool | Literal["auto"] = "auto", key: str | None = None) -> Grid:
    """The matrix as the file lays it out. `key` names it in a file that holds several."""
    with about_one_scan():
        if path.lower().endswith(ARRAY_FILES):
            return Grid(path, read_array(path, key))
        return _read_cells(path, header)


def _read_cells(path: str, has_header: bool | Literal["auto"]) -> Grid:
    found, _ = read_rows(path)
    preview = list(islice(found, 5 * PREVIEW))
    start = next((i for i in range(len(preview)) if _starts_data(preview[i : i + 3])), None)
    if start is None:
        raise DataError(
            f"{path} is empty or has no rows of numbers. Check that it is the right file."
        )
    body = [row for row in preview[start:] if not _is_comment(row)]
    header = _text_header(preview[:start], body, path) if has_header else None
    if header is None and has_header and (has_header is True or _starts_with_ids(body, path)):
        header, body = body[0].cells[: body[0].width], body[1:]
    if not body:
        raise DataError(f"{path} has a header and no rows of numbers. Export it again.")
    width = len(header) if header else max(row.width for row in body)
    skip = 2 if header and [name_key(name) for name in header[:2]] == _AFNI_COLUMNS else 0
    named = not skip and width > 1 and 2 * sum(_is_text(row.cells[0]) for row in body) > len(body)
    skip += named
    rest = (row for row in found if not _is_comment(row))
    mark = decimal_mark(cell for row in body[:PREVIEW] for cell in row.cells[skip : skip + 30])
    values, firsts = _numbers(chain(body, rest), skip, width, mark, path)
    names = tuple(header[skip:]) if header else None
    return Grid(path, values, names, tuple(firsts) if named else None)


def _is_text(cell: str) -> bool:
    return not (is_missing(cell) or is_number(cell) or cell.lower().lstrip("+-") == "inf")


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not row.cells[0][1:].isdecimal()


def _is_data(row: Row) -> bool:
    """Mostly numbers, so that a row with a bad cell is reported rather than taken for a title."""
    cells = row.cells[: row.width][-30:]
    return not _is_comment(row) and 2 * sum(map(_is_text, cells)) <= len(cells) - (len(cells) == 1)


def _starts_data(rows: Sequence[Row]) -> bool:
    """A line such as `TR, 2` above a wider table is a note, not its first row."""
    first = rows[0]
    is_note = _is_text(first.cells[0]) and (
        first.width < max(row.width for row in rows) or not all(map(_is_data, rows))
    )
    return _is_data(first) and not is_note


def _text_header(above: Sequence[Row], body: Sequence[Row], path: str) -> list[str] | None:
    """The last row above the numbers that is as wide as they are."""
    width = max(row.width for row in body)
    fitting = []
    for row in above:
        cells = row.cells[: row.width]
        if _is_comment(row):  # as numpy.savetxt and AFNI write a header
            cells = [cells[0].lstrip("# "), *cells[1:]] if cells[0].lstrip("# ") else cells[1:]
        if len(cells) == width - 1 > 1 and _is_labelled(body):  # as R writes one
            cells = ["", *cells]
        padded = width < len(cells) <= len(body[0].cells)  # the last columns have no values
        if len(cells) == width or padded:
            fitting.append(cells)
    if not fitting and above and _is_stray_header(above[-1], body[0], width):
        raise DataError(
            f"{path}, line {above[-1].line}: the header has {above[-1].width} names but the rows "
            f"have {width} values. Give each column one name, in quotes if it holds the separator."
        )
    # A row of units repeats itself; a header does not.
    distinct = [cells for cells in fitting if 2 * len(set(cells)) > len(cells)]
    return (distinct or fitting)[-1] if fitting else None


def _is_labelled(body: Sequence[Row]) -> bool:
    firsts = [row.cells[0] for row in body]
    return all(map(_is_text, firsts)) or firsts == [str(i + 1) for i in range(len(body))]


def _is_stray_header(row: Row, first: Row, width: int) -> bool:
    return row.line == first.line - 1 and not _is_comment(row) and row.width >= max(2, width / 2)


def _starts_with_ids(body: Sequence[Row], path: str) -> bool:
    """Whether the first row holds distinct whole numbers too neat to be a volume."""
    cells = body[0].cells[: body[0].width]
    cells = cells if cells[0] else cells[1:]  # pandas leaves the corner empty
    if not all(map(is_number, cells)) or any(cell.startswith("-") for cell in cells):
        return False
    ids = [
        parse_number(cell, decimal_mark([cell]) or ("," if "," in cell else ".")) for cell in cells
    ]
    if len(body) < 2 or len(set(ids)) < max(2, len(ids)) or any(i % 1 for i in ids):
        return False
    others = [cell for row in body[1:PREVIEW] for cell in row.cells[:30] if is_number(cell)]
    whole = sum(re.fullmatch(r"-?\d+([.,]0*)?(e\+00)?", cell) is not None for cell in others)
    log_chance = len(ids) * math.log((whole + 1) / (len(others) + 1))
    counts_up = ids[0] <= 1 and ids == [ids[0] + i for i in range(len(ids))]
    if log_chance < math.log(1e-4) or (counts_up and len(ids) >= 8):
        return True
    if counts_up or (len(ids) >= 8 and ids == sorted(ids)):
        raise DataError(
            f"{path}, line {body[0].line}: these whole numbers could be a header or the first "
            "volume. Set tables.header to true or false, or name the columns with words."
        )
    return False


def _numbers(
    rows: Iterable[Row], skip: int, width: int, mark: DecimalMark | None, path: str
) -> tuple[Floats, list[str]]:
    """The values after the first `skip` cells of each row, and each row's first cell."""
    values, firsts = [], []
    for row in rows:
        if len(row.cells) < width or row.width > width:
            raise DataError(
                f"{path}, line {row.line}: the row has {row.width} values where the table has "
                f"{width} columns. The file is cut short or was edited; export it again."
            )
        cells = row.cells[skip:width]
        try:
            if mark == ",":
                raise ValueError("float() would misread a thousands point")
            values.append(np.array(cells, dtype=np.float64))
        except ValueError:
            values.append(np.array([_number(cell, mark, path, row.line) for cell in cells]))
        firsts.append(row.cells[0])
        check_size((len(values), width - skip), path)
    return np.array(values), firsts


def _number(cell: str, mark: DecimalMark | None, path: str, line: int) -> float:
    try:
        if mark != ",":
            return float(cell)
        if "." not in cell:
            return float(cell.replace(",", "."))
    except ValueError:
        pass
    try:
        return parse_number(cell, mark)
    except ValueError as error:
        raise DataError(f"{path}, line {line}: {error}") from None
