"""The table of all kinds of operation, with a field for each property that code may ask about."""

from typing import NamedTuple

NO_ROLE = "-"


class Kind(NamedTuple):
    """What all operations of one name have in common.

    Attributes:
        qutrits: How many it acts on, if that is fixed.
        inverse: The name of its inverse, if that has the same parameters.
        roles: A letter for each qutrit, of which the last stands for any further ones. It is "Z" if
            the operation commutes with Z there, "X" if with X, and else `NO_ROLE`.
        is_clifford: It turns products of X and Z gates into such products.
        is_eisenstein: It is a Clifford gate or R, so its entries lie in Z[ω]/√3^k.
        is_ninth: It is a diagonal of ninth roots of unity that words over Z[ζ] may hold.
        is_ideal: It is a unitary that the compiler may have to approximate.
        is_internal: It stands only between the input and the output.
        is_shorthand: It is a unitary that `shorthands.py` defines. Only input holds it.
        prepares: Its numbers are the amplitudes of a state that it makes, so it has no one matrix.
        takes_parameters: Numbers follow its name in brackets.
        takes_levels: Its parameters are an angle, and perhaps the two levels that it turns.
        adds: A pair (factor, power), if it adds factor·c^power to its second qutrit, where c is
            the digit of its first.
    """

    qutrits: int | None = 1
    inverse: str | None = None
    roles: str = NO_ROLE
    is_clifford: bool = False
    is_eisenstein: bool = False
    is_ninth: bool = False
    is_ideal: bool = False
    is_internal: bool = False
    is_shorthand: bool = False
    prepares: bool = False
    takes_parameters: bool = False
    takes_levels: bool = False
    adds: tuple[int, int] | None = None

    @property
    def is_unitary(self) -> bool:
        """Whether it is a gate with a matrix of its own, which may be moved and merged."""
        return self.is_eisenstein or self.is_shorthand or (self.is_ideal and not self.prepares)

    @property
    def is_letter(self) -> bool:
        """Whether a single-qutrit word of either gate set may hold it."""
        return self.qutrits == 1 and (self.is_eisenstein or self.is_ninth)


def _clifford(inverse: str, roles: str, adds: tuple[int, int] | None = None) -> Kind:
    return Kind(len(roles), inverse, roles, is_clifford=True, is_eisenstein=True, adds=adds)


def _exact_shorthand(inverse: str, roles: str) -> Kind:
    return Kind(len(roles), inverse, roles, is_shorthand=True)


OPAQUE = "OPAQUE"
"""The name that stands for another library's operation, which nothing may be moved past."""

KINDS: dict[str, Kind] = {
    "H": _clifford("Hdg", NO_ROLE),
    "Hdg": _clifford("H", NO_ROLE),
    "Q": _clifford("Qdg", "Z"),
    "Qdg": _clifford("Q", "Z"),
    "X": _clifford("Xdg", "X"),
    "Xdg": _clifford("X", "X"),
    "Z": _clifford("Zdg", "Z"),
    "Zdg": _clifford("Z", "Z"),
    "SUM": _clifford("SUMdg", "ZX", adds=(1, 1)),
    "SUMdg": _clifford("SUM", "ZX", adds=(2, 1)),
    "R": Kind(1, "R", "Z", is_eisenstein=True),
    "T": Kind(1, "Tdg", "Z", is_ninth=True, is_ideal=True),
    "Tdg": Kind(1, "T", "Z", is_ninth=True, is_ideal=True),
    "RZ": Kind(1, None, "Z", is_ideal=True, takes_parameters=True, takes_levels=True),
    "P9": Kind(1, "P9dg", "Z", is_ideal=True),
    "P9dg": Kind(1, "P9", "Z", is_ideal=True),
    "DIAGONAL": Kind(None, None, "Z", is_ideal=True, takes_parameters=True),
    "UNITARY": Kind(None, is_ideal=True, takes_parameters=True),
    "EVOLVE": Kind(None, is_ideal=True, takes_parameters=True),
    "I": _exact_shorthand("I", "Z"),
    "X01": _exact_shorthand("X01", NO_ROLE),
    "X02": _exact_shorthand("X02", NO_ROLE),
    "X12": _exact_shorthand("X12", NO_ROLE),
    "SWAP": _exact_shorthand("SWAP", NO_ROLE * 2),
    "CZ": _exact_shorthand("CZdg", "ZZ"),
    "CZdg": _exact_shorthand("CZ", "ZZ"),
    "RX": Kind(is_ideal=True, is_shorthand=True, takes_parameters=True, takes_levels=True),
    "RY": Kind(is_ideal=True, is_shorthand=True, takes_parameters=True, takes_levels=True),
    "PHASE": Kind(1, None, "Z", is_ideal=True, is_shorthand=True, takes_parameters=True),
    "MEASURE": Kind(None, None, "Z"),
    "RESET": Kind(1),
    "PREPARE": Kind(None, is_ideal=True, prepares=True, takes_parameters=True),
    # The same with no resets: some unitary that takes |0…0⟩ to the state.
    "STATE": Kind(None, is_ideal=True, is_internal=True, prepares=True, takes_parameters=True),
    # Each of these has a class of its own. `REPEAT` has two, `Loop` and `Repeat`.
    "CTRL": Kind(None, is_ideal=True),
    "REPEAT": Kind(None),
    "SUBCIRCUIT": Kind(None),
    # diag(1, 1, ζ), which Clifford+T makes by a gadget.
    "NINTH": Kind(1, "NINTHdg", "Z", is_ninth=True, is_internal=True),
    "NINTHdg": Kind(1, "NINTH", "Z", is_ninth=True, is_internal=True),
    # See `flags.py`.
    "SQUARE": Kind(2, "SQUAREdg", "ZX", is_internal=True, adds=(1, 2)),
    "SQUAREdg": Kind(2, "SQUARE", "ZX", is_internal=True, adds=(2, 2)),
    "ERASE": Kind(None, None, NO_ROLE + "Z", is_internal=True, takes_parameters=True),
    # See `turns.py`.
    "TURN": Kind(None, is_ideal=True, is_internal=True, takes_parameters=True),
    # A `PackedWord`, the place of a piece that was synthesised apart, and the `Use` of a part.
    "WORD": Kind(1, is_internal=True),
    "PIECE": Kind(None, is_internal=True),
    "BLOCK": Kind(None, is_internal=True),
    OPAQUE: Kind(None, is_internal=True),
}

PLAIN_NAMES = tuple(
    name
    for name, kind in KINDS.items()
    if not kind.is_internal and name not in {"CTRL", "REPEAT", "SUBCIRCUIT"}
)
"""The operations that input may hold as a plain `Gate`."""

WORD_NAMES = frozenset(
    name for name, kind in KINDS.items() if kind.is_eisenstein and kind.qutrits == 1
)
"""The gates that single-qutrit words are made of."""

NINTH_NAMES = frozenset(name for name, kind in KINDS.items() if kind.is_ninth)
"""The further gates of words over Z[ζ]."""

SHORTHAND_NAMES = frozenset(name for name, kind in KINDS.items() if kind.is_shorthand)
"""The gates that are written out as a circuit becomes a program."""

ALWAYS_REWRITTEN = frozenset({"CTRL", "EVOLVE"})
"""The ideal gates that no synthesis takes as they are, so that a rewrite must replace them."""

SUM_POWERS = {name: kind.adds[0] for name, kind in KINDS.items() if kind.adds and kind.is_clifford}
"""How many times `SUM` and `SUMdg` add their control to their target."""

_UNKNOWN = Kind(None)


def kind_of(name: object) -> Kind:
    """Return the row for a name. One that has not been checked yet may have no property at all."""
    return KINDS.get(name, _UNKNOWN) if isinstance(name, str) else _UNKNOWN


def inverse_name(name: str) -> str:
    """Return the name of the inverse of a gate that has no parameters."""
    inverse = KINDS[name].inverse
    assert inverse is not None, name
    return inverse
