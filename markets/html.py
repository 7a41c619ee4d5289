"""Tables and sentences as HTML, for notebooks and pages. Names stay text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from matchproof.markets.display import Marked, Table, counted, printable

NOTEBOOK_ROWS, NOTEBOOK_COLUMNS = 60, 20


def html_text(text: str) -> str:
    return escape(printable(text))


def html_table(table: Table) -> str:
    width = max(map(len, (table.header, *table.rows)))

    def row(cells: Sequence[str], tag: str) -> str:
        texts = [f"<mark><b>{html_text(c)}</b></mark>" if isinstance(c, Marked) else html_text(c) for c in cells]
        texts += [""] * (width - len(texts))
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{text}</{tag}>' for text in texts) + "</tr>"

    head = f"<thead>{row(table.header, 'th')}</thead>" if any(table.header) else ""
    body = "\n".join(row(cells, "td") for cells in table.rows)
    return f"<table><caption>{html_text(table.title)}</caption>\n{head}<tbody>\n{body}\n</tbody></table>"


def notebook_html(parts: Iterable[Table | str]) -> str:
    """What `_repr_html_` returns. The classes keep a notebook from reading dollar signs as mathematics."""
    body = (html_table(_corner(part)) if isinstance(part, Table) else f"<p>{html_text(part)}</p>" for part in parts)
    return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(body) + "\n</div>"


def _corner(table: Table) -> Table:
    """As much of a large table as a notebook can show."""
    width = max(map(len, (table.header, *table.rows)))
    sizes = [(NOTEBOOK_ROWS, len(table.rows), "row"), (NOTEBOOK_COLUMNS, width, "column")]
    cuts = "".join(f", first {most} of {counted(size, noun)}" for most, size, noun in sizes if size > most)
    rows = [row[:NOTEBOOK_COLUMNS] for row in table.rows[:NOTEBOOK_ROWS]]
    return Table(table.title + cuts, table.header[:NOTEBOOK_COLUMNS], rows)
