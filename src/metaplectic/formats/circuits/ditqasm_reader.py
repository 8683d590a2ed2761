"""A strict reader of DITQASM, the format of MQT Qudits. It evaluates nothing and skips nothing."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.circuit import Circuit, Condition, Gate, gate
from metaplectic.circuits.validation.keys import track_measurements
from metaplectic.circuits.validation.operations import checked_gate
from metaplectic.circuits.validation.sizes import MAX_QUTRITS
from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.circuits.ditqasm_gates import MATRIX_NAMES, MqtGate, translate_gate
from metaplectic.formats.circuits.foreign import (
    EMBEDDING_ADVICE,
    check_dimension,
    check_unrolled_size,
)
from metaplectic.formats.files import clean_text, located, read_bytes

# The path of a side file may hold anything, so it is taken whole, before comments are.
_TOKEN = re.compile(r"\([^()\n]*\.npy\)|//[^\n]*+|/\*.*?(?:\*/|\Z)|[^;(/]++|.", re.DOTALL)
_NAME = r"[A-Za-z_][A-Za-z0-9_]*+"
_INDEX = r"[0-9]{1,18}"
_INDICES = rf"\[ ?({_INDEX}(?: ?, ?{_INDEX})*+) ?\]"
_PLACE = re.compile(rf" ?({_NAME}) ?(?:\[ ?({_INDEX}) ?\] ?)?")
_HEADER = re.compile(r'(?:DITQASM|OPENQASM) 2(?:\.0)?|include "qelib1\.inc"')
_REGISTER = re.compile(rf"([qc])reg ({_NAME}) ?\[ ?({_INDEX}) ?\] ?(?:{_INDICES})?")
_IF = re.compile(r"if ?\(([^()]*)\) ?(.+)")
_COMPARISON = re.compile(rf"(.+?)([=!])= ?({_INDEX}) ?")
_GATE = re.compile(rf"({_NAME}) ?(?:\((.*)\))? ?([^()]*?)(?: ?\bctl (.+?) ?{_INDICES})?")
# A 243×243 matrix of complex numbers takes under one megabyte.
_MAX_SIDE_FILE_MEGABYTES = 4


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Yield each statement with the line on which it begins, and with single spaces."""
    line = start = 1
    parts: list[str] = []
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == ";":
            if parts:
                yield start, "".join(parts).rstrip()
            parts.clear()
        elif token.startswith("/*") and not token[2:].endswith("*/"):
            raise InputError(f"line {line}: the comment is not closed")
        elif parts or not (token.isspace() or token.startswith(("//", "/*"))):
            if not parts:
                start = line + token[: -len(token.lstrip())].count("\n")
            if not token.endswith(".npy)"):
                token = re.sub(r"\s+", " ", " " if token.startswith(("//", "/*")) else token)
            parts.append(token.lstrip() if not parts or parts[-1].endswith(" ") else token)
            if not parts[-1]:
                parts.pop()
        line += match[0].count("\n")
    if parts:
        raise InputError(f"line {start}: the statement does not end with a semicolon")


def _indices(text: str | None) -> tuple[int, ...]:
    return tuple(map(int, text.split(","))) if text else ()


class _Reader:
    """Holds the registers declared so far."""

    def __init__(self, folder: Path, embed_qubits: bool) -> None:
        self.folder, self.embeds = folder, embed_qubits
        self.qubits: set[int] = set()
        self.is_ditqasm = False
        """Whether the header says so. Without it, the file may be meant as OpenQASM."""
        self.qutrits = 0
        self.registers: dict[str, dict[str, range]] = {"q": {}, "c": {}}
        # Registers cannot change, so a statement means the same each time.
        self.known: dict[str, list[Gate]] = {}

    def declare(self, kind: str, name: str, size: int, dimensions: tuple[int, ...]) -> None:
        if any(name in registers for registers in self.registers.values()):
            raise InputError(f"the register {name} is declared twice")
        if not size or (dimensions and (kind == "c" or len(dimensions) != size)):
            raise InputError(
                f"the register {name} has {len(dimensions)} dimensions for size {size}"
            )
        first = self.qutrits if kind == "q" else 0
        if first + size > MAX_QUTRITS:
            raise TooLargeError(f"a circuit has at most {MAX_QUTRITS} qutrits")
        if kind == "q":
            if not (dimensions or self.embeds):
                cause = f"{name} holds qubits; declare qutrits as in qreg {name} [2][3,3]"
                raise InputError(cause + EMBEDDING_ADVICE)
            for index, dimension in enumerate(dimensions or (2,) * size):
                if dimension == 2 and self.embeds:
                    self.qubits.add(first + index)
                else:
                    check_dimension(f"{name}[{index}]", dimension, may_embed=True)
            self.qutrits += size
        self.registers[kind][name] = range(first, first + size)

    def resolve(self, kind: str, text: str) -> tuple[str, range]:
        """Return the name and the indices of `q[1]`, or of a whole register."""
        if not (match := _PLACE.fullmatch(text)):
            raise InputError(f"expected a place such as {kind}[0], not {quoted(text.strip())}")
        name, index = match.groups()
        if (register := self.registers[kind].get(name)) is None:
            raise InputError(f"no {kind}reg is named {quoted(name)}")
        if index is not None and int(index) >= len(register):
            raise InputError(f"there is no {name}[{index}]: the register's size is {len(register)}")
        return name, register if index is None else register[int(index) : int(index) + 1]

    def keys(self, text: str) -> list[str]:
        name, digits = self.resolve("c", text)
        return [name if len(self.registers["c"][name]) == 1 else f"{name}[{i}]" for i in digits]

    def qutrit(self, text: str) -> int:
        name, qutrits = self.resolve("q", text)
        if len(qutrits) > 1:
            raise InputError(f"name one qutrit of the register, as in {name}[0]")
        return qutrits[0]

    def condition(self, text: str) -> Condition:
        if not (match := _COMPARISON.fullmatch(text)):
            raise InputError(f"expected a condition such as c[0]==1, not {quoted(text)}")
        key, *others = self.keys(match[1])
        if others:
            raise InputError(f"compare one digit of the register at a time, as in {key}==1")
        return Condition(key, int(match[3]), match[2] == "=")

    def side_file(self, name: str) -> object:
        from metaplectic.formats.matrices.npy import matrix_from_npy

        if not name.endswith(".npy"):
            raise InputError("the matrix is not in the file; save it with MQT's save_to_file")
        # MQT starts a relative path from the working directory, and a person from the circuit.
        named = {self.folder / name, Path(name)}
        # The two files may have been moved together.
        moved = {self.folder / PureWindowsPath(name).name}
        with located(name):
            # Unlike `Path.is_file`, `isfile` takes a name that is too long.
            found = list(filter(os.path.isfile, named)) or list(filter(os.path.isfile, moved))
            contents = {read_bytes(path, _MAX_SIDE_FILE_MEGABYTES) for path in found}
            if not contents:
                raise InputError("there is no such file")
            if len(contents) > 1:
                raise InputError(
                    "the working directory and the circuit's folder hold different files of this "
                    "name; give the whole path"
                )
            return matrix_from_npy(contents.pop())

    def unitary(self, statement: str) -> list[Gate]:
        match = _GATE.fullmatch(statement)
        if not match or not match[3]:
            raise InputError(f"cannot read {quoted(statement)}; expected a gate such as h q[0]")
        name, arguments = match[1], (match[2] or "").strip()
        parameters: object = arguments.split(",") if arguments else ()
        if name in MATRIX_NAMES:
            parameters = self.side_file(arguments)
        targets = tuple(map(self.qutrit, match[3].split(",")))
        places = re.split(r"(?<=\]) ?,? ?(?=\w)", match[4]) if match[4] else []
        controls = tuple(map(self.qutrit, places))
        qubits = frozenset(self.qubits.intersection(targets + controls))
        if name == "cx" and qubits and not (arguments or self.is_ditqasm):
            raise InputError(
                "cx is a CNOT in OpenQASM, but has a phase of -i in DITQASM; write csum for a "
                "CNOT, or begin the file with DITQASM 2.0;"
            )
        levels = _indices(match[5])
        return translate_gate(MqtGate(name, targets, parameters, controls, levels, qubits=qubits))

    def operations(self, statement: str) -> list[Gate]:
        word, _, rest = statement.partition(" ")
        if word == "measure":
            source, arrow, destination = rest.partition("->")
            if not arrow:
                raise InputError("measure needs a destination, as in measure q[0] -> c[0]")
            qutrits, keys = self.resolve("q", source)[1], self.keys(destination)
            if len(qutrits) != len(keys):
                raise InputError("the two sides of measure differ in size")
            return [Gate("MEASURE", (q,), key=key) for q, key in zip(qutrits, keys, strict=True)]
        if word == "reset":
            return [gate("RESET", qutrit) for qutrit in self.resolve("q", rest)[1]]
        if word == "barrier":  # It does nothing to the state.
            for place in rest.split(","):
                self.resolve("q", place)
            return []
        if word in {"gate", "opaque", "include", "DITQASM", "OPENQASM", "qreg", "creg"}:
            raise InputError(f"cannot read {quoted(statement)}: it is not part of DITQASM 2.0")
        return self.unitary(statement)

    def read(self, statement: str) -> list[Gate]:
        if statement in self.known:
            return self.known[statement]
        if match := _REGISTER.fullmatch(statement):
            self.declare(match[1], match[2], int(match[3]), _indices(match[4]))
            return []
        if match := _IF.fullmatch(statement):
            conditions = tuple(map(self.condition, match[1].split("&&")))
            gates = self.operations(match[2])
            gates = [checked_gate(replace(each, conditions=conditions)) for each in gates]
        else:
            self.is_ditqasm |= statement.startswith("DITQASM")
            gates = [] if _HEADER.fullmatch(statement) else self.operations(statement)
        self.known[statement] = gates
        return gates


def parse_ditqasm(text: str, folder: Path = Path(), embed_qubits: bool = False) -> Circuit:
    """Read a circuit, with its qutrits numbered in the order of their registers.

    Matrices in side files are looked for in `folder` too. With `embed_qubits`, each qubit becomes
    |0⟩ and |1⟩ of a qutrit.

    >>> print(parse_ditqasm("DITQASM 2.0; qreg q [2][3,3]; rz (0, 1, pi/7) q[1];"))
    RZ(pi/7) 1
    """
    reader = _Reader(folder, embed_qubits)
    gates: list[Gate] = []
    measured: dict[str, int] = {}
    unrolled = 0
    for line, statement in _statements(clean_text(text)):
        with located(f"line {line}"):
            operations = reader.read(statement)
            if operations and operations[0].name in ("MEASURE", "RESET"):
                unrolled += len(operations) - 1
                check_unrolled_size(unrolled)
            for each in operations:
                track_measurements(each, measured)
                gates.append(each)
    if not reader.qutrits:
        raise InputError("it declares no qreg")
    return Circuit(tuple(gates), reader.qutrits)
