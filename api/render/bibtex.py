"""Evidence as a BibTeX entry."""

from __future__ import annotations

from matchproof.render.latex_text import tex
from matchproof.render.report import Report, is_shipped

AUTHOR = "The matchproof developers"


def bibtex(report: Report) -> str:
    """Only a file that comes with matchproof is ascribed to its developers."""
    fields = {
        **({"author": f"{{{AUTHOR}}}"} if is_shipped(report.evidence) else {"key": "matchproof"}),
        "title": f"{{{report.title} {report.short_id}. {tex(report.lead.rstrip('.'))}}}",
        "howpublished": f"Evidence file with content id \\texttt{{{report.evidence.id}}}, "
        f"matchproof {tex(report.version)}",
        "note": tex(f"{report.checked} {report.reading}".rstrip(". ")),
        "version": report.version,
    }
    body = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
    return f"@misc{{matchproof:{report.short_id},\n{body}}}\n"
