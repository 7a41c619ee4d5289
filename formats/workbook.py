"""Housing tables in Excel workbooks."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import Any

import openpyxl

from matchproof.formats.housing_table import HEADER_WITHIN, NO_HEADER, Row, check_extent, is_header, read_table
from matchproof.formats.text import read_bytes, what_else
from matchproof.markets.errors import InputError, located, shown

MAX_UNPACKED_BYTES = 64 * 2**20
MAX_CELLS = 5_000_000

_MERGED = re.compile(rb"mergeCell ref=.(([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7}))")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")


def read_workbook(path: Path) -> dict[str, dict[str, Any]]:
    """The JSON form of the market on each visible sheet that has the header."""
    content = read_bytes(path)
    if not content.startswith(b"PK"):
        raise InputError(
            f"this is not an .xlsx workbook, but {what_else(content) or 'perhaps text; CSV is named .csv'}"
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            _check_archive(content)
            markets = dict(_markets(content))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile, zlib and the XML parser raise
        raise InputError(f"the workbook is damaged ({type(error).__name__}: {shown(error, 100)})") from None
    if not markets:
        raise InputError(f"on every visible sheet, {NO_HEADER}")
    return markets


def _check_archive(content: bytes) -> None:
    """zipfile gives out no more than the sizes that the archive declares, if it is deflated as Excel's are."""
    parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise InputError("the workbook is compressed in a way that spreadsheets do not use")
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB; use CSV")


def _markets(content: bytes) -> Iterator[tuple[str, dict[str, Any]]]:
    def opened(*, values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)

    for sheet in opened(values=True).worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some programs declare a smaller range than they fill
        rows = enumerate(sheet.iter_rows(), 1)
        top = dropwhile(lambda row: not is_header([str(c.value or "") for c in row[1]]), islice(rows, HEADER_WITHIN))
        if (header := next(top, None)) is None:
            continue
        with located(f"sheet {shown(sheet.title)}"):
            with sheet._get_source() as source:
                markup = source.read()
            _refuse_merged_cells(markup, header[0])
            market = read_table(_as_text(chain([header], rows)))
            if _FORMULA.search(markup):
                _refuse_uncomputed_formulas(sheet, opened(values=False)[sheet.title], header[0])
        yield sheet.title, market


def _refuse_merged_cells(markup: bytes, header: int) -> None:
    """Only the first cell of a merged range holds its value, so the rows below would lose a choice."""
    for found in _MERGED.finditer(markup):
        if int(found[4]) > max(int(found[3]), header) and int(found[3]) > header:
            raise InputError(f"the cells {found[1].decode()} are merged; unmerge them, and fill in each row")


def _refuse_uncomputed_formulas(values: Any, formulas: Any, header: int) -> None:
    formulas.reset_dimensions()
    for computed, written in zip(values.iter_rows(min_row=header), formulas.iter_rows(min_row=header)):
        for value, formula in zip(computed, written):
            if formula.data_type == "f" and value.value is None and value.data_type != "str":
                raise InputError(
                    f"cell {formula.coordinate} is a formula with no stored value; open the workbook and save it again"
                )


def _as_text(rows: Iterator[tuple[int, Any]]) -> Iterator[Row]:
    seen = 0
    for number, cells in rows:
        check_extent(number, seen := seen + len(cells), MAX_CELLS)
        yield number, ["" if cell.value is None else _cell_text(cell) for cell in cells]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "e":
        raise InputError(f"cell {cell.coordinate} shows the error {shown(value)}")
    if isinstance(value, str):
        return value.replace("_x000D_", " ")
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, int | float):
        raise InputError(
            f"cell {cell.coordinate} holds the date or time {value}; spreadsheets turn names such as 1-2 into dates, "
            "so format the column as text and type the name again"
        )
    if abs(value) >= 10**15:
        raise InputError(f"cell {cell.coordinate} is a number too long for a spreadsheet to keep; type it as text")
    # As the sheet shows it: 7 in the format 000 is 007, and 1.1 in the format 0.00 is 1.10.
    if (padded := re.fullmatch(r"(0{1,20})(?:\.(0{1,15}))?", cell.number_format or "")) and round(
        value, places := len(padded[2] or "")
    ) == value:
        return f"{value:0{len(padded[0])}.{places}f}"
    return f"{value:.15g}"
