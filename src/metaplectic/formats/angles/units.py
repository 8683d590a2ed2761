"""The unit of angle that a heading, a row of units or a column of units states."""

import re

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError

_DEGREES = r"deg(?:s|rees?)?|°|º"
_RADIANS = r"rad(?:s|ians?)?"
UNIT = rf"(?:{_DEGREES}|{_RADIANS})"
# These are refused, because to pass over one would compile another angle.
_OTHER = (
    r"(?:[mµμun]|milli|micro)(?:rad(?:ians?)?|deg(?:rees?)?)|grad(?:s|ians?)?|gons?|turns?"
    r"|rev(?:s|olutions?)?|cycles?|arc ?(?:min|sec)(?:ute|ond)?s?"
)
_PI = r"(?:(?:units|multiples) of |[x*\N{MULTIPLICATION SIGN}] ?)?2?(?:pi|π)(?: ?rad)?"
_ALONE = re.compile(rf"(?:units?:? )?[(\[]?(?:in )?({UNIT}|{_OTHER})\.?[)\]]?")
_AFTER_A_NAME = re.compile(rf"(?:[(\[/_,]|\bin ) ?({UNIT}|{_OTHER}|{_PI})\.? ?[)\]]?$")
_WORD = re.compile(rf"(?<![a-z])(?:{_DEGREES}|{_RADIANS})(?![a-z])|°(?![cf])")


def _known(unit: str) -> str:
    if not re.fullmatch(UNIT, unit):
        raise InputError(f"the unit {quoted(unit)} is not read; give radians or degrees")
    return "deg" if re.fullmatch(_DEGREES, unit) else "rad"


def is_unit(cell: str) -> bool:
    """Tell whether a cell holds a unit of angle and nothing else."""
    return _ALONE.fullmatch(cell.strip("\"' ").lower()) is not None


def unit_of_cell(cell: str) -> str | None:
    """Return `deg` or `rad` for a cell that holds only a unit, and refuse any other unit."""
    text = cell.strip("\"' ").lower()
    if re.fullmatch(_PI, text):
        return _known(text)
    found = _ALONE.fullmatch(text)
    return _known(found[1]) if found else None


def ends_in_unit(text: str) -> bool:
    """Tell whether words end as `tilt (deg)` and `tilt in degrees` do."""
    return _AFTER_A_NAME.search(text.strip("\"',; ").lower()) is not None


def unit_of_heading(name: str) -> str | None:
    """Return `deg` or `rad` if the name of a column has one, and refuse any other unit."""
    words = re.sub(r"(?<=[a-z])(?=Deg|Rad)", " ", name.strip("\"',; ")).lower()
    if found := _AFTER_A_NAME.search(words):
        return _known(found[1])
    if other := re.search(r"(?<![a-z])(?:[mµμu]rad|mdeg|arcmin|arcsec)(?![a-z])", words):
        return _known(other[0])
    units = _WORD.findall(words)
    return _known(units[-1]) if units else None


def mentions_degrees(text: str) -> bool:
    """Tell whether a title or a comment speaks of degrees."""
    return re.search(r"(?i)(?<![a-z])deg(?:rees)?(?![a-z])|°(?![cf])", text) is not None
