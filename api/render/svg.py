"""The picture of a witness as SVG. Only positions are floats; every amount is written exactly."""

from __future__ import annotations

from cmath import pi, rect
from collections import Counter
from collections.abc import Sequence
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
_LABEL_WIDTH, _BAR_LENGTH, _CURVE_POINTS = 20, 200, 60


def svg(report: Report) -> str:
    canvas = drawn(report.picture)
    if not report.replayed:
        canvas.caption("Unverified: this file could not be replayed")
    return canvas.svg(f"{report.title} {report.short_id}", f"{report.lead} {report.explanation} {report.checked}")


def drawn(picture: Picture | Table) -> Canvas:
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


def _draw_diagram(canvas: Canvas, diagram: Diagram) -> None:
    names = dict.fromkeys([*diagram.nodes, *(end for a in diagram.arrows for end in (a.source, a.target))])
    labels = {name: wrapped(name, _LABEL_WIDTH) for name in names}
    sizes = {name: extent(lines) + complex(20, 14) for name, lines in labels.items()}
    ring = diagram.layout == "ring" and len(names) > 2
    room = max([48, *(extent(wrapped(arrow.label, _LABEL_WIDTH)).real + 8 for arrow in diagram.arrows)])
    centres = dict(zip(names, (_around if ring else _along)(list(sizes.values()), room)))
    for name, centre in centres.items():
        canvas.box(centre - sizes[name] / 2, sizes[name], _NODE, stroke=INK, radius=14)
        canvas.text(centre, labels[name])

    def hidden(point: complex, name: str) -> bool:
        offset = point - centres[name]
        return abs(offset.real) < sizes[name].real / 2 + 2 and abs(offset.imag) < sizes[name].imag / 2 + 2

    earlier: Counter[tuple[str, str]] = Counter()
    order = list(names)
    for arrow in diagram.arrows:
        start, end = centres[arrow.source], centres[arrow.target]
        layer = earlier[arrow.source, arrow.target]
        earlier[arrow.source, arrow.target] += 1
        if arrow.source == arrow.target:
            side = start / abs(start) if ring else -1j
            reach = abs(side.real) * sizes[arrow.source].real / 2 + abs(side.imag) * sizes[arrow.source].imag / 2
            pulls = [start + side * complex(1.33 * (reach + 30 + 30 * layer), turn) for turn in (-44, 44)]
        else:
            # Each arrow bends to its own left, so that opposite ones never meet.
            side = (end - start) / abs(end - start) * -1j
            span = abs(order.index(arrow.source) - order.index(arrow.target))
            rise = (16 if ring or span == 1 else 22 + 22 * min(span, 6)) + 34 * layer
            pulls = [start + (end - start) * share + side * rise * 1.33 for share in (0.25, 0.75)]
        curve = _bezier(start, pulls[0], pulls[1], end)
        visible = [point for point in curve if not hidden(point, arrow.source) and not hidden(point, arrow.target)]
        _draw_arrow(canvas, arrow, visible or curve, side)
    if diagram.layout == "endless" and order:
        edge = centres[order[-1]] + sizes[order[-1]].real / 2
        for step in (1, 2, 3):
            canvas.box(edge + complex(4 + 12 * step, -2.5), 5 + 5j, INK, radius=2.5)
    if len({arrow.style for arrow in diagram.arrows}) > 1:
        low, high = canvas.corners
        at = complex((low.real + high.real) / 2 - 125, high.imag + 20)
        for colour, dashed, meaning in _STYLES.values():
            canvas.arrow([at, at + 34], colour, dashed=dashed)
            canvas.text(at + 40, [meaning], anchor="start", colour=colour)
            at += 125


def _around(sizes: Sequence[complex], room: float) -> list[complex]:
    """Clockwise from the top."""
    radius = max(80, (max(map(abs, sizes)) + min(room, 80)) / (2 * sin(pi / len(sizes))))
    return [rect(radius, 2 * pi * k / len(sizes) - pi / 2) for k in range(len(sizes))]


def _along(sizes: Sequence[complex], room: float) -> list[complex]:
    ends = accumulate(size.real + room for size in sizes)
    return [complex(end - size.real / 2) for end, size in zip(ends, sizes)]


def _bezier(a: complex, b: complex, c: complex, d: complex) -> list[complex]:
    times = (k / _CURVE_POINTS for k in range(_CURVE_POINTS + 1))
    return [(1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d for t in times]


def _draw_arrow(canvas: Canvas, arrow: Arrow, points: Sequence[complex], side: complex) -> None:
    colour, dashed, _ = _STYLES[arrow.style]
    canvas.arrow(points, colour, dashed=dashed)
    if arrow.label:
        lines = wrapped(arrow.label, _LABEL_WIDTH)
        size = extent(lines)
        clearance = (abs(side.real) * size.real + abs(side.imag) * size.imag) / 2 + 3
        canvas.text(points[len(points) // 2] + side * clearance, lines, colour=colour)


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
    widths = [max(extent(row[k]).real for row in cells if k < len(row)) + 14 for k in range(max(map(len, rows)))]
    top = 0.0
    for number, (row, texts) in enumerate(zip(rows, cells)):
        height = max(map(len, texts), default=1) * LINE + 8
        for cell, lines, left, width in zip(row, texts, accumulate([0.0, *widths]), widths):
            fill = _MARK if isinstance(cell, Marked) else PAPER if number else _NODE
            canvas.box(complex(left, top), complex(width, height), fill)
            canvas.text(complex(left + 7, top + height / 2), lines, anchor="start")
        top += height
