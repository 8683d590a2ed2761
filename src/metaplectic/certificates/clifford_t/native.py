"""What stands in Clifford+T output for each exact operation that it may not hold.

`docs/clifford-t-method.md` proves that the circuit for `SQUARE` is exact, phase included.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from metaplectic.certificates.clifford_t.gadgets import written_word
from metaplectic.certificates.clifford_t.lifting import WORK_QUTRITS
from metaplectic.certificates.counted import CLIFFORD_T_NAME, COSTLY_GATES
from metaplectic.certificates.gadgets import Gadget, NativeGates, erasure, measured_writer
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.gates import Gate, PackedWord, gate
from metaplectic.programs.simplify import packed_runs


def _fixed(gates: Sequence[Gate], work: int) -> Gadget:
    """Return the gadget for gates whose T and SUM gates all run, whatever the outcomes."""
    own = Circuit(tuple(gates))
    write = measured_writer(packed_runs(gates))
    return Gadget(Fraction(own.t_count), own.t_count, Fraction(own.sum_count), work, write)


def _square(costly: str, linear: str) -> tuple[Gate, ...]:
    """T on y, y + x and y − x is ω^(y − x²y), and between Fourier transforms that adds x²."""
    phases = [gate(costly, 1), gate("SUM", 0, 1)] * 3
    return (gate("H", 1), *phases, gate(linear, 1), gate("Hdg", 1))


SQUARE_GATES = {"SQUARE": _square("Tdg", "Z"), "SQUAREdg": _square("T", "Zdg")}
_SQUARES = {name: _fixed(gates, 0) for name, gates in SQUARE_GATES.items()}


@lru_cache(maxsize=1 << 10)
def _word(text: str) -> Gadget:
    gates = written_word(text.split(), 0, 1)
    return _fixed(gates, WORK_QUTRITS * any(each.key for each in gates))


def _gadget(operation: Gate) -> Gadget | None:
    if operation.name == "ERASE":
        return erasure(operation)
    text = operation.text if isinstance(operation, PackedWord) else operation.name
    return _word(text) if "R" in text.split() else _SQUARES.get(text)


CLIFFORD_T = NativeGates(CLIFFORD_T_NAME, COSTLY_GATES[CLIFFORD_T_NAME], _gadget, ("", "_1", "_2"))
