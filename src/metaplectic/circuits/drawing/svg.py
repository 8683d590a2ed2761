"""A circuit's picture as SVG. All lengths are in pixels."""

from collections.abc import Iterator
from html import escape
from itertools import accumulate

from metaplectic.circuits.drawing.layout import Figure, Layout, Symbol, bands

# A notebook's cell is a little wider than this and the margins.
_ROOM = 860
_MARGIN, _LEFT = 12, 44
_ROW, _LINE, _GAP = 58, 20, 12
_BOX, _RADIUS = 28, 9
_FONT, _SMALL_FONT = 13, 10
# The letters of common monospace fonts are at most this wide, as a part of their size.
_LETTER = 0.61
_INK, _LOOP_INK = "#1f2933", "#2f7d4f"
_FILLS = {"gate": "#ffffff", "run": "#dbe9fb", "measurement": "#e6e6e6"}


def _width(text: str, font: int = _FONT) -> int:
    return round(len(text) * font * _LETTER)


def _box_width(label: str) -> int:
    return max(_BOX, _width(label) + _GAP)


def _column_width(figures: list[Figure]) -> int:
    widths = [_BOX]
    for figure in figures:
        for shape, label, condition in figure.symbols.values():
            is_bracket = shape in {"repeat", "until"}
            own = _width(label, _SMALL_FONT) if is_bracket else _box_width(label)
            widths += own, _width(condition, _SMALL_FONT)
    return max(widths) + _GAP


def _text(
    x: int, y: int, text: str, font: int = _FONT, anchor: str = "middle", ink: str = _INK
) -> str:
    """Return text whose middle is at the height y. XML forbids most unprintable characters."""
    safe = escape("".join(each if each.isprintable() else " " for each in text))
    style = f'font-size="{font}" text-anchor="{anchor}" fill="{ink}"'
    return f'<text x="{x}" y="{y + font // 3}" {style}>{safe}</text>'


def _path(steps: str, ink: str = _INK) -> str:
    return f'<path d="{steps}" fill="none" stroke="{ink}"/>'


def _rectangle(x: int, y: int, width: int, height: int, style: str) -> str:
    return f'<rect x="{x}" y="{y}" width="{width}" height="{height}" {style}/>'


def _symbol(symbol: Symbol, x: int, y: int) -> Iterator[str]:
    if symbol.shape in _FILLS:
        width, style = _box_width(symbol.label), f'fill="{_FILLS[symbol.shape]}" stroke="{_INK}"'
        yield _rectangle(x - width // 2, y - _BOX // 2, width, _BOX, f'rx="3" {style}')
    elif len(symbol.label) > 1:  # A control's ring is stretched round a label such as `!=2`.
        width, style = _box_width(symbol.label), f'rx="{_RADIUS}" fill="#ffffff" stroke="{_INK}"'
        yield _rectangle(x - width // 2, y - _RADIUS, width, 2 * _RADIUS, style)
    else:
        radius, fill = (_RADIUS // 2, _INK) if symbol.shape == "dot" else (_RADIUS, "#ffffff")
        yield f'<circle cx="{x}" cy="{y}" r="{radius}" fill="{fill}" stroke="{_INK}"/>'
    if symbol.label:
        yield _text(x, y, symbol.label)
    if symbol.condition:
        yield _text(x, y + (_BOX + _SMALL_FONT) // 2 + 2, symbol.condition, _SMALL_FONT)


def _figure(figure: Figure, x: int, heights: list[int]) -> Iterator[str]:
    top, bottom, first = heights[figure.top], heights[figure.bottom], figure.symbols[figure.top]
    if first.shape in {"repeat", "until"}:
        top, bottom = top - _BOX // 2 - 3, bottom + _BOX // 2 + 3
        hook = 5 if first.shape == "repeat" else -5
        yield _path(f"M{x + hook} {top}H{x}V{bottom}h{hook}", _LOOP_INK)
        yield _text(x, top - _SMALL_FONT // 2 - 1, first.label, _SMALL_FONT, ink=_LOOP_INK)
        return
    if top < bottom:
        yield _path(f"M{x} {top}V{bottom}")
    for wire, symbol in figure.symbols.items():
        yield from _symbol(symbol, x, heights[wire])


def _band(layout: Layout, band: range, widths: list[int], y: int) -> Iterator[str]:
    """Draw some of the columns, with y as their upper edge."""
    heights = [y + _ROW // 2 + _ROW * wire for wire in range(layout.wires)]
    heights.append(heights[-1] + _ROW // 2)
    edges = list(accumulate((widths[i] for i in band), initial=_LEFT + _GAP // 2))
    centres = {i: edge + widths[i] // 2 for i, edge in zip(band, edges, strict=False)}
    end = edges[-1] + _GAP // 2
    for loop in layout.loops:
        if loop.first < band.stop and loop.last >= band.start:
            left, right = centres.get(loop.first, _LEFT), centres.get(loop.last, end)
            top, height = heights[loop.top] - _BOX // 2 - 3, _ROW * (loop.bottom - loop.top)
            tint = f'fill="{_LOOP_INK}" fill-opacity="0.1"'
            yield _rectangle(left, top, right - left, height + _BOX + 6, tint)
    for wire, height in enumerate(heights[:-1]):
        yield _text(_LEFT - 6, height, f"{wire}{'…' * bool(band.start)}", anchor="end")
        yield _path(f"M{_LEFT} {height}H{end}")
        if band.stop < len(widths):
            yield _text(end + 2, height, "…", anchor="start")
    for index in band:
        for figure in layout.columns[index]:
            yield from _figure(figure, centres[index], heights)


def draw_svg(layout: Layout, title: str) -> str:
    """Return the picture as one `<svg>` element, under the lines of the title."""
    widths = list(map(_column_width, layout.columns))
    parts, y, right = [], _MARGIN, 0

    def write(lines: list[str]) -> None:
        nonlocal y, right
        for line in lines:
            parts.append(_text(_MARGIN, y + _LINE // 2, line, anchor="start"))
            y, right = y + _LINE, max(right, _MARGIN + _width(line))

    write(title.splitlines())
    for band in bands(widths, _ROOM):
        parts += _band(layout, band, widths, y + _MARGIN)
        y += _ROW * layout.wires + 2 * _MARGIN
        right = max(right, _LEFT + sum(widths[i] for i in band) + 2 * _GAP)
    write(layout.omissions)
    width, height = right + _MARGIN, y + _MARGIN
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="monospace">'
    )
    # The white ground keeps the picture legible in a dark notebook.
    return "\n".join([head, _rectangle(0, 0, width, height, 'fill="#ffffff"'), *parts, "</svg>"])
