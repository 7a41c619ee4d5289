"""An SVG drawing that grows to hold what is put on it. Points are complex numbers, with y running down."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from rich.cells import cell_len

from matchproof.markets.display import printable
from matchproof.markets.html import html_text

INK, PAPER = "#1c2430", "#ffffff"
LETTER, LINE = 8.0, 18.0
"""The room allowed for one character and one line of text."""
_MARGIN = 14
_NARROWEST = 300


def wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text), width) or [""]


def extent(lines: Sequence[str]) -> complex:
    return complex(max(map(cell_len, lines)) * LETTER, len(lines) * LINE)


def _xy(point: complex) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"


class Canvas:
    def __init__(self) -> None:
        self._shapes: list[str] = []
        self._texts: list[str] = []
        self._points: list[complex] = []

    @property
    def corners(self) -> tuple[complex, complex]:
        xs, ys = zip(*((point.real, point.imag) for point in self._points or [0j]))
        return complex(min(xs), min(ys)), complex(max(xs), max(ys))

    def box(self, corner: complex, size: complex, fill: str, *, stroke: str = "none", radius: float = 0) -> None:
        self._points += [corner, corner + size]
        self._shapes.append(
            f'<rect x="{corner.real:.1f}" y="{corner.imag:.1f}" width="{size.real:.1f}" height="{size.imag:.1f}" '
            f'rx="{radius}" fill="{fill}" stroke="{stroke}"/>'
        )

    def line(self, points: Sequence[complex], colour: str, *, dashed: bool = False, width: float = 2) -> None:
        self._points += points
        dashes = ' stroke-dasharray="6 4"' if dashed else ""
        self._shapes.append(
            f'<polyline points="{" ".join(map(_xy, points))}" fill="none" stroke="{colour}" '
            f'stroke-width="{width}"{dashes}/>'
        )

    def arrow(self, points: Sequence[complex], colour: str, *, dashed: bool = False) -> None:
        tip = points[-1]
        shaft = [point for point in points if abs(point - tip) > 9] or [tip - 10]
        back = (shaft[-1] - tip) / abs(shaft[-1] - tip)
        self.line([*shaft, tip + 8 * back], colour, dashed=dashed)
        head = [tip, tip + back * (11 + 4.5j), tip + back * (11 - 4.5j)]
        self._points += head
        self._shapes.append(f'<polygon points="{" ".join(map(_xy, head))}" fill="{colour}"/>')

    def text(self, at: complex, lines: Sequence[str], *, anchor: str = "middle", colour: str = INK) -> None:
        """`at` is level with the middle of the lines; `anchor` says whether they start, centre or end there."""
        size = extent(lines)
        corner = at - complex(size.real * {"start": 0, "middle": 0.5, "end": 1}[anchor], size.imag / 2)
        self._points += [corner, corner + size]
        self._texts += [
            f'<text x="{at.real:.1f}" y="{corner.imag + LINE * (number + 0.75):.1f}" text-anchor="{anchor}" '
            f'fill="{colour}">{html_text(line)}</text>'
            for number, line in enumerate(lines)
        ]

    def caption(self, text: str) -> None:
        """Centred under everything so far."""
        low, high = self.corners
        lines = wrapped(text, int(max(high.real - low.real, _NARROWEST) / LETTER) + 4)
        self.text(complex((low.real + high.real) / 2, high.imag + 10 + extent(lines).imag / 2), lines)

    def svg(self, title: str, description: str) -> str:
        low, high = self.corners
        corner, size = low - _MARGIN * (1 + 1j), high - low + 2 * _MARGIN * (1 + 1j)
        place = f'x="{corner.real:.0f}" y="{corner.imag:.0f}"'
        dimensions = f'width="{size.real:.0f}" height="{size.imag:.0f}"'
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" {dimensions} role="img" '
            f'viewBox="{corner.real:.0f} {corner.imag:.0f} {size.real:.0f} {size.imag:.0f}" '
            'font-family="Helvetica, Arial, sans-serif" font-size="14">',
            f"<title>{html_text(title)}</title>",
            f"<desc>{html_text(description)}</desc>",
            f'<rect {place} {dimensions} fill="{PAPER}"/>',
            *self._shapes,
            *self._texts,
            "</svg>",
        ]
        return "\n".join(lines) + "\n"
