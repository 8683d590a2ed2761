"""Writing DITQASM, the format of MQT Qudits, so that its loader loses nothing in silence.

That loader reads a gate with parameters, such as `virtrz (2, pi)`, as the identity. It does load a
matrix from a side file, so R and T are written that way wherever there is a place for one.
"""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.circuit import Circuit, Condition, Gate, distinct_gates, map_gates
from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.formats.circuits.ditqasm_gates import SPELLINGS
from metaplectic.formats.circuits.ditqasm_reader import parse_ditqasm
from metaplectic.formats.files import FilePath
from metaplectic.formats.output_files import write_atomically

__all__ = ["parse_ditqasm", "write_circuit"]

_KEY = re.compile(r"([A-Za-z_][A-Za-z0-9_]*)(?:\[(0|[1-9][0-9]{0,4})\])?")
# Each diagonal as the phases of its levels in half turns, and as gates with parameters.
_DIAGONALS = {
    "R": ((0, 0, 1), ("virtrz (2, pi)",)),
    "T": ((0, 2 / 9, -2 / 9), ("virtrz (1, -2*pi/9)", "virtrz (2, 2*pi/9)")),
    "Tdg": ((0, -2 / 9, 2 / 9), ("virtrz (1, 2*pi/9)", "virtrz (2, -2*pi/9)")),
}


def _has_room_beside(path: FilePath) -> bool:
    """Tell whether matrices can go beside a path: it is no stream, and MQT can read its name."""
    file = Path(path).absolute()
    stream = str(file.parent) in {"/dev", "/dev/fd"} or (file.exists() and not file.is_file())
    return not (stream or re.search(r"[()\n]", str(file)))


def _spell_diagonal(name: str, path: FilePath | None) -> tuple[str, ...]:
    half_turns, spelling = _DIAGONALS[name]
    if path is None or not _has_room_beside(path):
        warnings.warn(
            f"MQT's loader reads these {name} gates, {spelling[0]}, as the identity; for a form "
            "that it loads, write to a file with no brackets in its path",
            MetaplecticWarning,
            stacklevel=3,
        )
        return spelling
    import numpy as np

    data, side = io.BytesIO(), Path(f"{Path(path).absolute()}.{name}.npy")
    entries = [-1 if x == 1 else np.exp(1j * np.pi * x) for x in half_turns]
    np.save(data, np.diag(entries).astype(complex))
    write_atomically(side, data.getvalue())
    return (f"cuone ({side})",)


class _Registers:
    """Gives each measurement key its digits in a classical register, the most significant first."""

    def __init__(self, circuit: Circuit) -> None:
        widths: dict[str, int] = {}
        for each in distinct_gates(circuit.gates):
            if each.key and widths.setdefault(each.key, len(each.qutrits)) != len(each.qutrits):
                raise InputError(f"DITQASM cannot hold {quoted(each.key)}, whose width changes")
        named = {key: match for key in widths if (match := _KEY.fullmatch(key))}
        taken = {match[1] for match in named.values()}
        fresh = (name for i in count() if (name := f"m{i}") not in taken)
        self.sizes: dict[str, int] = {}
        self.digits: dict[str, list[str]] = {}
        for key, width in widths.items():
            name, index = named[key].groups() if key in named else ("q", None)
            # `c[2]` keeps its place, unless it needs more room or `c` is a key too.
            if name == "q" or (index is not None and (width > 1 or name in widths)):
                name, index = next(fresh), None
            first = int(index or 0)
            self.sizes[name] = max(self.sizes.get(name, 0), first + width)
            self.digits[key] = [f"{name}[{first + i}]" for i in range(width)]

    def comparisons(self, condition: Condition) -> Iterator[str]:
        digits = self.digits[condition.key]
        if len(digits) > 1 and not condition.equal:
            raise InputError(f"DITQASM cannot hold {condition}, which is about several digits")
        for place, digit in enumerate(digits, 1):
            value = condition.value // 3 ** (len(digits) - place) % 3
            yield f"{digit}{'==' if condition.equal else '!='}{value}"


def _warn_of_ignored_operations(circuit: Circuit) -> None:
    """MQT measures every qutrit at the end, and knows nothing else that is not a gate."""
    measured: set[int] = set()
    for each in circuit:
        if each.conditions or each.name == "RESET" or not measured.isdisjoint(each.qutrits):
            message = "MQT's loader ignores resets, conditions and all but final measurements"
            warnings.warn(message, MetaplecticWarning, stacklevel=3)
            return
        if each.key:
            measured.update(each.qutrits)


def write_circuit(circuit: Circuit, path: FilePath | None = None) -> str:
    """Return a compiled circuit as DITQASM.

    Args:
        circuit: It may hold Clifford, R and T gates, measurements and resets. Blocks are unrolled.
        path: Where the caller will put the text. R's matrix is saved beside it, as `PATH.R.npy`.
            With no path, R is written in a form that MQT loses, with a warning. So it is with T.
    """
    circuit = circuit.unrolled()
    spellings: dict[str, tuple[str, ...]] = {**SPELLINGS, "RESET": ("reset",)}
    names = {each.name for each in distinct_gates(circuit.gates)}
    if "REPEAT" in names:
        raise InputError("DITQASM cannot hold a loop (REPEAT); use text, JSON or Cirq")
    if others := names - spellings.keys() - {*_DIAGONALS, "MEASURE"}:
        raise InputError(f"{min(others)} is not a Clifford+R gate or T; compile the circuit first")
    registers = _Registers(circuit)
    conditions = {test for each in distinct_gates(circuit.gates) for test in each.conditions}
    guards = {condition: " && ".join(registers.comparisons(condition)) for condition in conditions}
    for name in sorted(names & _DIAGONALS.keys()):
        spellings[name] = _spell_diagonal(name, path)
    if names & {"MEASURE", "RESET"}:
        _warn_of_ignored_operations(circuit)

    def statements(operation: Gate) -> str:
        places = [f"q[{qutrit}]" for qutrit in operation.qutrits]
        if operation.key is not None:
            pairs = zip(places, registers.digits[operation.key], strict=True)
            return "".join(f"measure {place} -> {digit};\n" for place, digit in pairs)
        tests = [guards[condition] for condition in operation.conditions]
        guard = f"if ({' && '.join(tests)}) " if tests else ""
        return "".join(f"{guard}{w} {', '.join(places)};\n" for w in spellings[operation.name])

    head = f"DITQASM 2.0;\nqreg q [{circuit.qutrits}][{','.join('3' * circuit.qutrits)}];\n"
    head += "".join(f"creg {name}[{size}];\n" for name, size in registers.sizes.items())
    return head + "".join(map_gates(statements, circuit.gates))
