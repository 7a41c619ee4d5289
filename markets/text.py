"""From bytes on disk to text and JSON, and back. Every reader starts here."""

from __future__ import annotations

import codecs
import json
import os
import re
import tempfile
from collections import Counter
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from matchproof.markets.errors import InputError, shown

MAX_BYTES = 256 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MB")
    return content


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text with plain newlines. A byte-order mark decides the encoding; else `encoding`, else UTF-8."""
    content = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding or "utf-8")
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {shown(encoding)}; try utf-8, utf-16 or cp1252") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not {encoding}; save the file as UTF-8, or give --encoding cp1252") from None
    return re.sub(r"\r\n?", "\n", text) if "\r" in text else text


def parse_json(text: str, first_line: int = 1) -> Any:
    """JSON with decimals kept as written, and repeated keys refused."""
    try:
        return json.loads(text, object_pairs_hook=_distinct_keys, parse_float=Decimal, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno + first_line - 1}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except (ValueError, InvalidOperation):
        raise InputError("a bare number is too long; put it in quotes") from None


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        raise InputError(f"the key {shown(Counter(key for key, _ in pairs).most_common(1)[0][0])} is given twice")
    return entries


def _refuse_constant(name: str) -> None:
    raise InputError(f"{name} is not an exact number")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write the whole file or leave the old one, whatever interrupts."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".partial-") as folder:
            draft = Path(folder, "draft")
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            os.replace(draft, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
