"""A circuit's picture in the characters that draw boxes."""

from metaplectic.circuits.drawing.layout import Figure, Layout, Shape, Symbol, bands

# With the wires' numbers, a line then fits in 100 characters.
_ROOM = 90
_GAP = 2
_PATTERNS: dict[Shape, str] = {
    "gate": "{}", "run": "[{}]", "measurement": "{}", "dot": "@", "circle": "({})",
    "repeat": "{{ {}", "until": "}} {}",
}  # fmt: skip


def _symbol_text(symbol: Symbol) -> str:
    return f"{_PATTERNS[symbol.shape].format(symbol.label)} {symbol.condition}".strip()


def _column(figures: list[Figure], wires: int) -> list[str]:
    """Return a column's part of each line. Wire i is line 2i, and a gap follows it."""
    cells = [""] * (2 * wires)
    for figure in figures:
        # A line goes through the middle of the brackets round a control's value.
        indent = int(any(each.shape == "circle" for each in figure.symbols.values()))
        for line in range(2 * figure.top + 1, 2 * figure.bottom):
            cells[line] = " " * indent + "│" if line % 2 else "─" * indent + "┼"
        for wire, symbol in figure.symbols.items():
            cells[2 * wire] = "─" * (indent and symbol.shape != "circle") + _symbol_text(symbol)
    width = max(map(len, cells)) + _GAP
    return [cell.ljust(width, " " if line % 2 else "─") for line, cell in enumerate(cells)]


def draw_text(layout: Layout) -> str:
    """Return the picture, folded into bands that `…` joins."""
    columns = [_column(figures, layout.wires) for figures in layout.columns]
    digits, blocks = len(str(layout.wires - 1)), []
    for band in bands([len(column[0]) for column in columns], _ROOM):
        start, end = "…─" if band.start else "──", "…" * (band.stop < len(columns))
        lines: list[str] = []
        for wire in range(layout.wires):
            on, below = ("".join(columns[i][2 * wire + gap] for i in band) for gap in (0, 1))
            head = f"{wire:>{digits}}: {start}"
            lines += f"{head}{on}{end}", (" " * len(head) + below).rstrip()
        blocks.append("\n".join(lines).rstrip())
    return "\n\n".join(blocks + ["\n".join(layout.omissions)] * bool(layout.omissions))
