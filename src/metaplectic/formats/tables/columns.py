"""A vector from the columns of a table. Each column is used, holds only words, or is reported."""

from collections.abc import Sequence
from typing import NamedTuple

from metaplectic.arithmetic.numbers import Number, quoted, to_number
from metaplectic.errors import InputError
from metaplectic.formats.tables.cells import Line, entry, is_entry, warn_of_line
from metaplectic.formats.tables.headings import VALUE_ROLES, in_unit, role, unit_of_text
from metaplectic.formats.tables.labels import KET, are_labels, basis_states

# The columns that give an amplitude together, in order of preference.
_AMPLITUDES = {
    ("real", "imaginary"): "({})+({})j",
    ("magnitude", "angle"): "({})*exp(1j*({}))",
    ("amplitude", "angle"): "({})*exp(1j*({}))",
    ("amplitude",): "{}",
}


class Column(NamedTuple):
    """A heading, which is None if there is none, and the cells under it with their lines."""

    name: str | None
    cells: Sequence[Line]


def _holds_labels(column: Column, is_first: bool) -> bool:
    texts, kind = [text for _, text in column.cells], role(column.name)
    if kind in VALUE_ROLES and (any(map(is_entry, texts)) or not any(texts)):
        return False
    is_index = is_first and (column.name == "" or are_labels(texts))
    if is_index or kind in ("basis", "name") or any(map(KET.match, texts)):
        return True
    if "|" in texts:  # The bars are delimiters, so this way of cutting is the wrong one.
        return False
    # Only most need be words, because the label `e` of a neutrino is also a number.
    words = sum(not is_entry(text) for text in texts if text)
    return (is_first or bool(column.name)) and words >= sum(map(is_entry, texts))


def _values(columns: Sequence[Column], lines: list[Line], phases: bool) -> list[Number]:
    """Join the columns of numbers, as their headings say. The `lines` may state a unit."""
    line = columns[0].cells[0][0]
    roles = [role(column.name) for column in columns]
    forms: dict[tuple[str, ...], str] = {("angle",): "{}"} if phases else _AMPLITUDES
    parts = next((parts for parts in forms if set(parts) <= set(roles)), ())
    if columns[1:] and not (parts and set(roles) <= VALUE_ROLES and len(set(roles)) == len(roles)):
        raise InputError(
            f"line {line}: expected one row or one column of numbers"
            + ("" if phases else ", or two under the headings re and im, or magnitude and phase")
        )
    used = [columns[roles.index(part)] for part in parts] or columns
    misfits = VALUE_ROLES - {"value"} if phases else {"angle", "real", "imaginary"}
    for column, kind in zip(columns, roles, strict=True):
        if column not in used:
            warn_of_line((line, column.name or ""), "names a column that is passed over")
        elif not parts and (kind in misfits or (column.name or "").lower() in ("level", "index")):
            meaning = "phases" if phases else "amplitudes"
            warn_of_line((line, column.name or ""), f"names a column that is read as {meaning}")
    unit = unit_of_text(lines) if parts[1:] == ("angle",) else None
    values = []
    for number, cells in enumerate(zip(*(column.cells for column in used), strict=True), 1):
        place = f"line {cells[0][0]}: entry {number}"
        *first, last = (entry(cell, place).text for _, cell in cells)
        values.append(entry(forms.get(parts, "{}").format(*first, in_unit(last, unit)), place))
    return values


def vector_from_columns(columns: Sequence[Column], lines: list[Line], phases: bool) -> list[Number]:
    """Return the amplitudes or the `phases`, each at the basis state that its label names."""
    labels = [column for i, column in enumerate(columns) if _holds_labels(column, i == 0)]
    numbers = [column for column in columns if column not in labels] or [labels.pop()]
    values = _values(numbers, lines, phases)
    orders = [basis_states(column.cells, role(column.name) == "basis") for column in labels]
    # A count of the rows says nothing beside other labels.
    orders = [order for order in orders if order and any(k != v for k, v in order.items())]
    if not (order := next(iter(orders), None)):
        return values
    if any(other != order for other in orders):
        names = " and ".join(quoted(column.name or "") for column in labels[:3])
        raise InputError(f"line {labels[0].cells[0][0]}: the labels under {names} disagree")
    if phases and len(values) <= max(order):
        warn_of_line(labels[0].cells[0], "begins labels that leave out states, whose phase is 0")
    values.append(to_number("0"))
    return [values[order.get(index, -1)] for index in range(max(order) + 1)]
