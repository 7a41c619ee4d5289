"""The picture of a witness as SVG. Only positions are floats; every amount is written exactly."""

from __future__ import annotations

from cmath import pi, rect
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, cycle
from math import sin

from matchproof.markets.display import Arrow, Bars, Diagram, Marked, Picture, Table
from matchproof.markets.numbers import ZERO
from matchproof.render.canvas import INK, LINE, PAPER, Canvas, extent, wrapped
from matchproof.render.report import Report

# Told apart by people with the common kinds of colour blindness; arrows differ in their dashes too.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_STYLES = {"wish": ("#b8430b", False, "proposed"), "held": ("#55616e", True, "as it stands")}
_NODE, _MARK = "#e8f0f8", "#ffe9a8"
_LABEL_WIDTH, _BAR_LENGTH, _CURVE_POINTS = 20, 200, 30
_ARROW_LABEL_WIDTH = 26
_LABEL_PLACES = (0.5, 0.35, 0.65, 0.2, 0.8)
_MOST_ARROWS_TO_DODGE = 50


def svg(report: Report) -> str:
    canvas = drawn(report.picture)
    if not report.replayed:
        canvas.caption("Unverified: this file could not be replayed")
    description = f"{report.lead} {report.explanation} {report.checked} {report.reading}"
    return canvas.svg(f"{report.title} {report.short_id}", description.rstrip())


def drawn(picture: Picture) -> Canvas:
    canvas = Canvas()
    if isinstance(picture, Diagram):
        _draw_diagram(canvas, picture)
    elif isinstance(picture, Bars):
        _draw_bars(canvas, picture)
    else:
        _draw_table(canvas, picture)
    if caption := picture.title if isinstance(picture, Table) else picture.caption:
        canvas.caption(caption)
    return canvas


@dataclass(frozen=True)
class _Node:
    number: int
    centre: complex
    size: complex

    def edge(self, direction: complex) -> complex:
        """Just outside the box, where a ray from its centre leaves it."""
        scale = max(abs(direction.real) / (self.size.real / 2 + 2), abs(direction.imag) / (self.size.imag / 2 + 2))
        return self.centre + direction / scale


def _draw_diagram(canvas: Canvas, diagram: Diagram) -> None:
    names = dict.fromkeys([*diagram.nodes, *(end for a in diagram.arrows for end in (a.source, a.target))])
    labels = [wrapped(name, _LABEL_WIDTH) for name in names]
    sizes = [extent(lines) + complex(20, 14) for lines in labels]
    ring = diagram.layout == "ring" and len(names) > 2
    room = max([40, *(extent(wrapped(arrow.label, _ARROW_LABEL_WIDTH)).real + 8 for arrow in diagram.arrows)])
    centres = (_around if ring else _along)(sizes, room)
    if layered := diagram.layout == "layers":
        places = _in_rows(diagram.layers(), max(2 * room, *(size.real + 20 for size in sizes)), 110)
        centres = [places[name] for name in names]
    nodes = {name: _Node(k, centres[k], sizes[k]) for k, name in enumerate(names)}
    for node, lines in zip(nodes.values(), labels):
        canvas.box(node.centre - node.size / 2, node.size, _NODE, stroke=INK, radius=12)
        canvas.text(node.centre, lines)
    drawn_between: Counter[tuple[str, str]] = Counter()
    curves = []
    joined = {(arrow.source, arrow.target) for arrow in diagram.arrows}
    for arrow in diagram.arrows:
        source, target = nodes[arrow.source], nodes[arrow.target]
        rise = 32 * drawn_between[arrow.source, arrow.target]
        drawn_between[arrow.source, arrow.target] += 1
        span = abs(source.number - target.number)
        if source is target:
            side = source.centre / abs(source.centre) if ring else -1j
            points = _loop(source, side, 26 + rise)
        else:
            # Each arrow bends to its own left, so that opposite ones never meet.
            side = (target.centre - source.centre) / abs(target.centre - source.centre) * -1j
            leaps = span > 1 and not (ring or layered)
            rise += 14 * min(span, 6) if leaps else 6 * ((arrow.target, arrow.source) in joined)
            points = _arc(source, target, side, rise, leaps=leaps)
        curves.append((arrow, points, side))
    _draw_arrows(canvas, curves, centres, across=layered)
    if diagram.layout == "endless" and nodes:
        for step in (1, 2, 3):
            canvas.box(centres[-1] + complex(sizes[-1].real / 2 + 4 + 12 * step, -2.5), 5 + 5j, INK, radius=2.5)
    if len({arrow.style for arrow in diagram.arrows}) > 1:
        _draw_key(canvas)


def _draw_key(canvas: Canvas) -> None:
    low, high = canvas.corners
    at = complex((low.real + high.real) / 2 - 125, high.imag + 20)
    for colour, dashed, meaning in _STYLES.values():
        canvas.arrow([at, at + 34], colour, dashed=dashed)
        canvas.text(at + 40, [meaning], anchor="start", colour=colour)
        at += 125


def _loop(node: _Node, side: complex, rise: float) -> list[complex]:
    start, end = (node.edge(side) + side * turn for turn in (-8j, 8j))
    return _bezier(start, start + side * complex(1.33 * rise, -18), end + side * complex(1.33 * rise, 18), end)


def _arc(source: _Node, target: _Node, side: complex, rise: float, *, leaps: bool) -> list[complex]:
    """An arc that `leaps` over other nodes leaves by the top or the bottom; any other takes the short way."""
    ahead = side * 1j
    if leaps:
        start, end = source.edge(side) + 6 * ahead, target.edge(side) - 6 * ahead
    else:
        start, end = (point + side * 6 * bool(rise) for point in (source.edge(ahead), target.edge(-ahead)))
    first, second = (start + (end - start) * share + side * rise * 1.33 for share in (0.25, 0.75))
    return _bezier(start, first, second, end)


def _around(sizes: Sequence[complex], room: float) -> list[complex]:
    """Clockwise from the top."""
    radius = max(80, (max(map(abs, sizes)) + min(room, 80)) / (2 * sin(pi / len(sizes))))
    return [rect(radius, 2 * pi * k / len(sizes) - pi / 2) for k in range(len(sizes))]


def _in_rows(rows: Sequence[Sequence[str]], across: float, down: float) -> dict[str, complex]:
    return {
        name: complex((k - (len(row) - 1) / 2) * across, depth * down)
        for depth, row in enumerate(rows)
        for k, name in enumerate(row)
    }


def _along(sizes: Sequence[complex], room: float) -> list[complex]:
    ends = accumulate(size.real + room for size in sizes)
    return [complex(end - size.real / 2) for end, size in zip(ends, sizes)]


def _bezier(a: complex, b: complex, c: complex, d: complex) -> list[complex]:
    times = (k / _CURVE_POINTS for k in range(_CURVE_POINTS + 1))
    return [(1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d for t in times]


def _draw_arrows(
    canvas: Canvas,
    curves: Sequence[tuple[Arrow, Sequence[complex], complex]],
    nodes: Sequence[complex],
    *,
    across: bool,
) -> None:
    """A label lies `across` its arrow, or beside it: in the middle on the given side, unless elsewhere is clearer."""
    taken = [*nodes, *(point for _, points, _ in curves for point in points)]
    for arrow, points, side in curves:
        colour, dashed, _ = _STYLES[arrow.style]
        canvas.arrow(points, colour, dashed=dashed)
        if not arrow.label:
            continue
        lines = wrapped(arrow.label, _ARROW_LABEL_WIDTH)
        half = extent(lines) / 2
        if across:
            middle = (points[0] + points[-1]) / 2
            canvas.box(middle - half, 2 * half, PAPER)
            canvas.text(middle, lines, colour=colour)
            continue
        away = side * (abs(side.real) * half.real + abs(side.imag) * half.imag + 3)
        places = [points[int(len(points) * share)] + away * sign for share in _LABEL_PLACES for sign in (1, -1)]
        place = _clearest(places, half, taken) if len(curves) <= _MOST_ARROWS_TO_DODGE else places[0]
        canvas.text(place, lines, colour=colour)
        taken += [place + complex(half.real * x / 3, half.imag * y) for x in range(-3, 4) for y in (-1, 0, 1)]


def _clearest(places: Sequence[complex], half: complex, taken: Sequence[complex]) -> complex:
    return min(
        places, key=lambda at: sum(abs((p - at).real) < half.real and abs((p - at).imag) < half.imag for p in taken)
    )


def _draw_bars(canvas: Canvas, bars: Bars) -> None:
    amounts = [ZERO, *(value for _, values in bars.series for value in values)]
    span = max(amounts) - min(amounts) or 1
    axis = float(-min(amounts) / span) * _BAR_LENGTH
    top = 0.0
    for number, category in enumerate(bars.categories):
        label = wrapped(category, _LABEL_WIDTH)
        texts = [wrapped(str(values[number]), 2 * _LABEL_WIDTH) for _, values in bars.series]
        first = top
        for (_, values), text, colour in zip(bars.series, texts, cycle(_COLOURS)):
            length, middle = float(values[number] / span) * _BAR_LENGTH, top + extent(text).imag / 2
            canvas.box(complex(axis + min(length, 0), middle - 7), complex(max(abs(length), 2), 14), colour)
            canvas.text(complex(axis + max(length, 0) + 7, middle), text, anchor="start")
            top += extent(text).imag
        top = max(top, first + extent(label).imag)
        canvas.text(complex(-10, (first + top) / 2), label, anchor="end")
        top += 12
    canvas.line([complex(axis, -4), complex(axis, top - 8)], INK, width=1)
    for (name, _), colour in zip(bars.series, cycle(_COLOURS)):
        lines = wrapped(name, 2 * _LABEL_WIDTH)
        canvas.box(complex(0, top + 3), 12 + 12j, colour)
        canvas.text(complex(18, top + extent(lines).imag / 2), lines, anchor="start")
        top += extent(lines).imag


def _draw_table(canvas: Canvas, table: Table) -> None:
    rows = [table.header, *table.rows]
    cells = [[wrapped(cell, 2 * _LABEL_WIDTH) for cell in row] for row in rows]
    widths = [max(extent(row[k]).real for row in cells if k < len(row)) * 1.1 + 14 for k in range(max(map(len, rows)))]
    top = 0.0
    for number, (row, texts) in enumerate(zip(rows, cells)):
        height = max(map(len, texts), default=1) * LINE + 8
        for cell, lines, left, width in zip(row, texts, accumulate([0.0, *widths]), widths):
            fill = _MARK if isinstance(cell, Marked) else PAPER if number else _NODE
            canvas.box(complex(left, top), complex(width, height), fill)
            canvas.text(complex(left + 7, top + height / 2), lines, anchor="start")
        top += height
