"""What a heading, a title or a comment says: the role of a column, and the unit of angle."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.files import located
from metaplectic.formats.tables.cells import PLAIN_NUMBER, UNIT, Line, is_entry, warn_of_line

# These are refused, because to pass over one would compile another angle.
_OTHER = (
    r"(?:[mµμun]|milli|micro)(?:rad(?:ians?)?|deg(?:rees?)?)|grad(?:s|ians?)?|gons?|turns?"
    r"|rev(?:s|olutions?)?|cycles?|arc ?(?:min|sec)(?:ute|ond)?s?"
)
_PI = r"(?:(?:units?|multiples?) of |[x*×] ?|1/)?(?:(?:2[ *]?)?(?:pi|π)|\(2\*?pi\))(?: ?rad)?"
_ALONE = re.compile(rf"(?:units?:? )?[(\[]?(?:in )?({UNIT}|{_OTHER})\.?[)\]]?")
_AFTER_A_NAME = re.compile(rf"(?:[(\[/*_,\uff08]|\bin ) ?({UNIT}|{_OTHER}|{_PI})\.? ?[)\]\uff09]?$")
_WORD = re.compile(rf"(?<![a-z]){UNIT}(?![a-z])|°(?![cf])")
_MENTION = re.compile(
    rf"(?<![a-z0-9])(?:deg(?:s|rees)?|{_OTHER}|(?:(?:units?|multiples?) of|in|by|over) 2?(?:pi|π))"
    r"(?![a-z/])|°(?![cf])|[a-z]{3} ?/ ?\(?2?(?:pi|π)\b|[(\[] ?[x*/×]? ?2?(?:pi|π) ?[)\]]"
)
_ROLES = {
    "angle": r"(?:(?:rotation|rz)[ _]?)?(?:angles?|thetas?|θ|phi|φ|phases?)"
    rf"(?:[ _(\[/\uff08]+(?:in )?{UNIT}[)\]\uff09]?)?|degrees|radians",
    "epsilon": r"epsilon|eps|ε",
    "unit": r"(?:(?:angle|theta|phi|phase)[ _]?)?units?",
    "real": r"(?:\w+[ _.(])?re(?:al)?(?: part.*| ?[_(\[].*)?",
    "imaginary": r"(?:\w+[ _.(])?im(?:ag|aginary)?(?: part.*| ?[_(\[].*)?",
    "amplitude": r"(?:\w+ )?(?:amp(?:l|litude)?|coeff?(?:icient)?)s?",
    "value": r"values?",
    "probability": r"(?:\w+[ _])?(?:prob(?:s|abilit(?:y|ies))?|populations?|counts)(?:[ _(\[].*)?"
    r"|p(?:[_(].*)?|.*[a-zψ][|)](?:\^2|\*\*2|²)",
    "magnitude": r"(?:mag(?:nitude)?|mod(?:ulus)?|abs)(?:[ _(].*)?|r|\|\w+\|",
    "basis": r"(?:basis[ _]?)?(?:state|ket|level|label|index)s?|basis|(?:tr|d|b)its?(?:tring)?",
    "name": r"id|no\.?|row|name|notes?|comments?",
}
TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?:?", re.IGNORECASE)
VALUE_ROLES = {"angle", "real", "imaginary", "amplitude", "value", "probability", "magnitude"}
# A longer text is no name, and the patterns above need not search it.
_LONGEST_NAME = 200


def folded(name: str) -> str:
    """Return a name without its quotes, its capitals and its doubled spaces."""
    return " ".join(name.strip("\"' ").casefold().split())


def exact_role(name: str) -> str | None:
    """Return what a column holds, if its heading is a known name and nothing more."""
    name = folded(name)[:_LONGEST_NAME]
    return next((kind for kind, names in _ROLES.items() if re.fullmatch(names, name)), None)


def role(name: str | None) -> str | None:
    """Return what a column holds. Any name that ends in a unit of angle is that of an angle."""
    is_angle = name and (ends_in_unit(name) or re.match(r"(?i)arg\b|phase_?(?:deg|rad)", name))
    return "angle" if is_angle else exact_role(name or "")


def _known(unit: str) -> str:
    if not re.fullmatch(UNIT, unit):
        raise InputError(f"the unit {quoted(unit)} is not read; give radians or degrees")
    return "rad" if unit.startswith("rad") else "deg"


def is_unit(cell: str) -> bool:
    """Tell whether a cell holds a unit of angle and nothing else."""
    return _ALONE.fullmatch(folded(cell)) is not None


def unit_of_cell(cell: str, column: str | None = None) -> str | None:
    """Return `deg` or `rad` for a cell that holds only a unit, or else the unit of its `column`."""
    found = re.fullmatch(f"({_PI})", folded(cell)) or _ALONE.fullmatch(folded(cell))
    unit = _known(found[1]) if found else column
    if column not in (None, unit):
        raise InputError(f"it gives the unit {unit}, but the column is in {column}")
    return unit


def ends_in_unit(text: str) -> bool:
    """Tell whether words end as `tilt (deg)` and `tilt in degrees` do."""
    return _AFTER_A_NAME.search(text.strip("\"',; ").lower()) is not None


def unit_of_heading(name: str) -> str | None:
    """Return `deg` or `rad` if the name of a column has one, and refuse any other unit."""
    words = re.sub(r"(?<=[a-z])(?=Deg|Rad)", " ", name.strip("\"',; ")).lower()
    other = re.search(r"(?<![a-z])([mµμu]rad|mdeg|arcmin|arcsec)(?![a-z])", words)
    units = [found[1]] if (found := _AFTER_A_NAME.search(words) or other) else _WORD.findall(words)
    return _known(units[-1]) if units else None


def in_unit(angle: str, unit: str | None) -> str:
    """Give an angle the unit of its column, unless it has its own."""
    if unit != "deg" or re.search(rf"{UNIT}$", angle):
        return angle
    return f"{angle}deg" if PLAIN_NUMBER.fullmatch(angle) else f"({angle})deg"


def phrases(lines: Iterable[Line]) -> Iterator[tuple[Line, bool]]:
    """Yield each cell, title or name that is words, and whether it is in a comment."""
    for number, whole in lines:
        line = re.sub(r'(?i)(units?)"? ?[:=] ?"?', r"\1 in ", whole)
        for part, words in enumerate(re.split(r"#|(?<!\()%|//", line, maxsplit=1)):
            for piece in re.split(r'[,;\t=:{}"]|(?<!\w)\|', words):
                phrase = re.sub(r" [-+0-9.e\[\] ]*$", "", piece.strip(" #%*")[:_LONGEST_NAME])
                has_words = re.search(r"[^\W\d_eijE]|°", phrase)
                if has_words and (is_unit(phrase) or not is_entry(phrase.strip("[]"))):
                    yield (number, phrase), part > 0


def unit_of_text(lines: Iterable[Line], strict: bool = True) -> str | None:
    """Return the one unit of angle that the words in these lines state, and warn of a mention.

    A unit that is not read is refused if `strict`, and is otherwise a mention.
    """
    units: dict[str | None, int] = {}
    mentions = []
    for (number, phrase), in_comment in phrases(lines):
        named = re.match(r"(?i)(?:\w+ )?(?:angle|theta|θ|phi|φ|phase|arg|unit)s?(.*)", phrase)
        is_formula = re.search(r"\w\(.*(?:pi|π)|\(\[|\.pi", named[1] if named else phrase)
        is_heading = (named or not in_comment) and not is_formula
        cell = named[1] if named and not is_unit(phrase) else phrase
        unit = None
        if is_unit(phrase) or (is_heading and (ends_in_unit(phrase) or is_unit(cell))):
            with located(f"line {number}") if strict else suppress(InputError):
                unit = unit_of_cell(cell) or unit_of_heading(phrase)
        units.setdefault(unit, number)
        is_unknown = named and re.fullmatch(r" [(\[].*|.*\bpi", named[1])
        if not unit and (is_unknown or _MENTION.search(phrase.lower())):
            mentions.append((number, phrase))
    if {"deg", "rad"} <= set(units):
        raise InputError(f"line {units['deg']} gives degrees, but line {units['rad']} radians")
    if mentions and "deg" not in units:
        warn_of_line(mentions[0], "is only a remark, and angles with no unit are read as radians")
    return "deg" if "deg" in units else None
