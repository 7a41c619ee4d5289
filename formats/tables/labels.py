"""Signs that the text where a name should be is a label or a remark."""

from __future__ import annotations

import re

from matchproof.formats.tables.grid import Row

_SUMMARY = r"(?:grand |sub ?)?totals?|sum|count|average|mean|median"
_ANNOTATION = (
    r"(?:foot)?notes?|n\.?b\.?|sources?|key|legend|comments?|remarks?|contact|signed|signature|date|deadline|version"
    r"|(?:last )?(?:updated|modified|revised)|printed|exported|generated|prepared|checked|approved|compiled|created"
    r"|example|e\.g\.|seats|capacity|capacities|vacant|vacancies|available|end of"
)
_LABEL = re.compile(rf"(?:{_SUMMARY}|{_ANNOTATION})(?:\Z|:|(?-i: [a-z0-9(])| (?:by|on|at|of)\b)", re.IGNORECASE)
_GROUP = re.compile(
    r"(?:.* )?(?:seniors|juniors|sophomores|freshmen|\w*graduates|students|applicants|tenants|newcomers|years?|staff)"
    r"|(?:year|group|cohort|class|round|section|grade|floor) \w+",
    re.IGNORECASE,
)


def is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ") and not row.cells[0][2].isdigit()


def is_summary(text: str) -> bool:
    return re.fullmatch(rf"(?:{_SUMMARY}):?", text, re.IGNORECASE) is not None


def is_label(text: str) -> bool:
    """ "Total", "Note: ...", "Prepared by"."""
    return _LABEL.match(text) is not None


def is_phrase(text: str) -> bool:
    """Written as a sentence is and a name is not: a capital first and a small letter last, or a colon after a word."""
    if " " not in text and not text.endswith(":"):
        return False
    words = re.sub(r" \([^()]*\)\Z", "", text).split()
    if re.search(r"[^\W\d]:(?: |\Z)", text) or text.startswith(("*", "(", "†")):
        return True
    return (
        len(words) > 1
        and words[0][0].isupper()
        and len(words[-1]) > 1
        and words[-1].islower()
        and words[-1][0].isalpha()
    )


def names_a_group(text: str) -> bool:
    return _GROUP.fullmatch(text[:100]) is not None
