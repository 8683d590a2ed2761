"""Deciding how many controls of each gate to gather into flags."""

from metaplectic.certificates.circuits.gadgets import SQUARE_ANCILLAS
from metaplectic.circuits.circuit import Circuit, Controlled, Gate
from metaplectic.circuits.validation import MAX_GATE_QUTRITS
from metaplectic.errors import InputError

# A gate on up to this many qutrits is quick to plan as a matrix, which may find a cheaper way.
_NARROW = 3
# An exact swap of two levels takes this many flags of its own.
_FLAGS_FOR_A_SWAP = 2


def _spare_flags(each: Gate) -> int:
    """Return the flags that a gate may want for itself, once it has a single control."""
    is_increment = isinstance(each, Controlled) and each.gate.name in {"X", "Xdg"}
    return 0 if is_increment else _FLAGS_FOR_A_SWAP


def choose_gatherings(circuit: Circuit, ancillas: int) -> tuple[tuple[int, int], ...]:
    """Return the moves for `gather_controls`, or refuse a gate that needs more ancillas."""
    free, moves, needs = max(0, ancillas - SQUARE_ANCILLAS), [], []
    for position, each in enumerate(circuit):
        if not isinstance(each, Controlled) or len(each.qutrits) <= _NARROW:
            continue
        least, most = len(each.qutrits) - MAX_GATE_QUTRITS, len(each.values) - 1
        needs.append((least, -position, most))
        if (count := min(most, max(least, free - _spare_flags(each)))) > 0:
            moves.append((position, count))
    least, place, most = max(needs, default=(0, 0, 0))
    if least > free:
        raise InputError(
            f"gate {1 - place} has {most + 1} controls, and needs at least "
            f"{least + SQUARE_ANCILLAS} ancillas, not {ancillas}; it is cheapest with "
            f"{most + SQUARE_ANCILLAS + _spare_flags(circuit.gates[-place])} or more"
        )
    return tuple(moves)
