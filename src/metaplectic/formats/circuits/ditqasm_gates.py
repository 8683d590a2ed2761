"""What the gates of MQT Qudits mean on qutrits, as formulas that keep their angles exact."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from operator import lt
from typing import Any

from metaplectic.arithmetic.numbers import Number, quoted, to_real
from metaplectic.circuits.circuit import Gate, gate
from metaplectic.circuits.construction.compound import controlled
from metaplectic.circuits.kinds import inverse_name
from metaplectic.circuits.validation.operations import checked_gate
from metaplectic.circuits.validation.sizes import MAX_GATE_QUTRITS, check_gate_width
from metaplectic.errors import InputError

SPELLINGS = {
    "H": ("h",), "Hdg": ("h",) * 3,
    "X": ("x",), "Xdg": ("x",) * 2,
    "Z": ("z",), "Zdg": ("z",) * 2,
    "Q": ("z", "z", "s"), "Qdg": ("z", "s", "s"),
    "SUM": ("csum",), "SUMdg": ("csum",) * 2,
}  # fmt: skip
"""Our Clifford gates, phase included. DITQASM has no inverses, and its `s` is diag(1, ω, 1)."""

MATRIX_NAMES = {"cuone": 1, "cutwo": 2, "cumulti": None}
"""The gates that are given by a matrix, with the number of their qutrits if that is fixed."""

_WORDS = {"h": ("H",), "x": ("X",), "z": ("Z",), "s": ("Z", "Q"), "csum": ("SUM",)}
# The number of qutrits, of parameters that are levels, and of the angles that follow those.
_SIGNATURES = {
    "h": (1, 0, 0), "x": (1, 0, 0), "z": (1, 0, 0), "s": (1, 0, 0), "csum": (2, 0, 0),
    "rz": (1, 2, 1), "rxy": (1, 2, 2), "rh": (1, 2, 0), "virtrz": (1, 1, 1), "pm": (1, 3, 0),
    "noisex": (1, 2, 0), "noisey": (1, 2, 0), "cx": (2, 3, 1), "ls": (2, 0, 1), "ms": (2, 0, 1),
}  # fmt: skip
_DEFAULT_CX = (0, 1, 1, 0)
_UNUSABLE = {"rdu": "it is a new random matrix at each use", "gell": "it is not unitary"}

Entries = dict[tuple[int, int], str]
"""The entries of a matrix that differ from those of the identity, as expressions."""


@dataclass(frozen=True)
class MqtGate:
    """One instruction. `parameters` is the matrix itself for a name in `MATRIX_NAMES`.

    `qubits` are those of its targets and controls that stand for qubits.
    """

    name: str
    targets: tuple[int, ...]
    parameters: Any = ()
    controls: tuple[int, ...] = ()
    control_levels: tuple[int, ...] = ()
    inverse: bool = False
    qubits: frozenset[int] = frozenset()

    def dimensions(self, qutrits: Sequence[int]) -> list[int]:
        """Return 2 for each qubit, and 3 for each other qutrit."""
        return [2 if each in self.qubits else 3 for each in qutrits]


def _block(levels: Sequence[int], *entries: str) -> Entries:
    low, high = sorted(levels)
    return dict(zip([(low, low), (low, high), (high, low), (high, high)], entries, strict=True))


def _turn(levels: Sequence[int], cos: str, sin: str, phi: str) -> Entries:
    return _block(levels, cos, f"-i*{sin}*exp(-i*{phi})", f"-i*{sin}*exp(i*{phi})", cos)


def _permutation(images: Sequence[int]) -> Entries:
    return {(i, j): str(int(i == images[j])) for i in range(3) for j in range(3)}


def _molmer_sorensen(theta: str) -> Entries:
    """Return exp(−iθ(S⊗1 + 1⊗S)²/4), where S swaps levels 0 and 1 and annuls level 2."""
    cos, sin = f"exp(-i*{theta}/2)*cos({theta}/2)", f"-i*exp(-i*{theta}/2)*sin({theta}/2)"
    spectators = {(j, j): f"exp(-i*{theta}/4)" for j in (2, 5, 6, 7)}
    return spectators | _block((0, 4), cos, sin, sin, cos) | _block((1, 3), cos, sin, sin, cos)


def _phases(name: str, levels: Sequence[int], angle: str) -> dict[int, str] | None:
    """Return the phases that are not zero, if the gate is diagonal."""
    return {
        "z": lambda: {1: "2pi/3", 2: "-2pi/3"},
        "s": lambda: {1: "2pi/3"},
        "rz": lambda: {min(levels): f"-{angle}/2", max(levels): f"{angle}/2"},
        "virtrz": lambda: {levels[0]: f"-{angle}"},
        "ls": lambda: dict.fromkeys((0, 4, 8), f"-{angle}"),
    }.get(name, lambda: None)()


def _entries(name: str, levels: Sequence[int], first: str, last: str) -> Entries:
    """Return a gate that is not diagonal, given its first and last angle.

    `csum` comes here only if its control is a qubit.
    """
    if name == "cx":
        swap = _turn(levels[:2], "0", "1", first)
        return {(3 * levels[2] + i, 3 * levels[2] + j): entry for (i, j), entry in swap.items()}
    return {
        "h": lambda: {(j, k): f"omega^{j * k}/sqrt(3)" for j in range(3) for k in range(3)},
        "x": lambda: _permutation((1, 2, 0)),
        "pm": lambda: _permutation(levels),
        "csum": lambda: {
            (3 + j, 3 + k): entry for (j, k), entry in _permutation((1, 2, 0)).items()
        },
        "rxy": lambda: _turn(levels, f"cos({first}/2)", f"sin({first}/2)", last),
        "rh": lambda: _block(levels, *["i/sqrt(2)"] * 3, "-i/sqrt(2)"),
        "noisex": lambda: _block(levels, "0", "1", "1", "0"),
        "noisey": lambda: _block(levels, "0", "-i", "i", "0"),
        "ms": lambda: _molmer_sorensen(first),
    }[name]()


def _on_qubit_target(name: str, levels: Sequence[int]) -> Entries | None:
    """Return a gate whose last target is a qubit, unless it is that part of the qutrit gate."""
    flip = _block((0, 1), "0", "1", "1", "0")
    return {
        "h": lambda: _block((0, 1), *["1/sqrt(2)"] * 3, "-1/sqrt(2)"),
        "x": lambda: flip,
        "z": lambda: {(1, 1): "-1"},
        "s": lambda: {(1, 1): "i"},
        "pm": lambda: _permutation([*levels, 2]),
        "csum": lambda: _block((3, 4), "0", "1", "1", "0"),
    }.get(name, lambda: None)()


def _check_qubit_levels(instruction: MqtGate, levels: Sequence[int]) -> None:
    if not instruction.qubits:
        return
    first, last = instruction.targets[0], instruction.targets[-1]
    owners = [last, last, first] if instruction.name == "cx" else [last] * len(levels)
    named = zip(
        [*instruction.controls, *owners], [*instruction.control_levels, *levels], strict=True
    )
    if any(level == 2 and owner in instruction.qubits for owner, level in named):
        raise InputError(f"{instruction.name} names the level 2 of a qubit")


def _levels_and_angles(instruction: MqtGate) -> tuple[list[int], list[Number]]:
    name, values = instruction.name, instruction.parameters
    _, level_count, angle_count = _SIGNATURES[name]
    level_count -= name == "pm" and instruction.targets[0] in instruction.qubits
    values = _DEFAULT_CX if name == "cx" and not values else values
    if len(values) != level_count + angle_count:
        raise InputError(
            f"{name} takes {level_count + angle_count} parameters, but has {len(values)}"
        )
    numbers = [to_real(value, f"parameter {i} of {name}") for i, value in enumerate(values, 1)]
    levels = [number.as_fraction() for number in numbers[:level_count]]
    distinct = levels[:2] if name == "cx" else levels
    if not set(levels) <= {0, 1, 2} or len(set(distinct)) < len(distinct):
        raise InputError(f"the levels of {name} must be different numbers from 0, 1 and 2")
    return [int(level or 0) for level in levels], numbers[level_count:]


def _check_shape(instruction: MqtGate) -> None:
    name, targets, controls = instruction.name, instruction.targets, instruction.controls
    if name in _UNUSABLE:
        raise InputError(f"cannot compile {name}: {_UNUSABLE[name]}")
    if name not in _SIGNATURES and name not in MATRIX_NAMES:
        known = " ".join([*_SIGNATURES, *MATRIX_NAMES])
        raise InputError(f"unknown gate {quoted(name)}; the gates of DITQASM are {known}")
    expected = MATRIX_NAMES[name] if name in MATRIX_NAMES else _SIGNATURES[name][0]
    if len(targets) != (expected or len(targets)):
        raise InputError(f"{name} acts on {expected} of the qutrits, but has {len(targets)}")
    if controls and len(targets) > 1:
        raise InputError(f"{name} acts on several qutrits, so it takes no controls")
    levels = instruction.control_levels
    if len(levels) != len(controls) or not set(levels) <= {0, 1, 2}:
        raise InputError(f"each control of {name} needs one level, which is 0, 1 or 2")
    if set(controls) & set(targets):
        raise InputError(
            f"{name} is controlled by its own target (MQT's to_qasm writes controls so; "
            "correct the line, or pass the circuit in memory)"
        )
    if len({*controls, *targets}) < len(controls + targets):
        raise InputError(f"{name} has the same qutrit twice")
    check_gate_width(name, len(targets))


def _from_matrix(instruction: MqtGate, offset: int) -> list[Gate]:
    import numpy as np

    from metaplectic.formats.circuits.float_gates import embedded, gates_from_floats

    dimensions = instruction.dimensions(sorted(instruction.targets))
    block, side = np.asarray(instruction.parameters), prod(dimensions)
    if block.shape != (side, side):
        raise InputError(f"{instruction.name} needs a {side}x{side} matrix, not {block.shape}")
    block = embedded(block, dimensions)
    matrix = np.eye(len(block) * 3 ** len(instruction.controls), dtype=complex)
    span = slice(offset, offset + len(block))
    matrix[span, span] = block.conj().T if instruction.inverse else block
    # MQT applies a matrix to its qutrits in ascending order, however they are listed.
    return gates_from_floats(matrix, instruction.controls + tuple(sorted(instruction.targets)))


def _named_gates(instruction: MqtGate, levels: list[int], angles: list[Number]) -> list[Gate]:
    """Return the instruction as gates that have names of their own, or no gates."""
    name, targets, inverse = instruction.name, instruction.targets, instruction.inverse
    if name in _WORDS:
        return [gate(inverse_name(each) if inverse else each, *targets) for each in _WORDS[name]]
    if name == "virtrz" and levels == [2] and angles[0].text in {"pi", "-pi"}:
        return [gate("R", *targets)]
    if name == "rz":  # MQT sorts the levels, and the inverse turns them the other way.
        return [checked_gate(Gate("RZ", targets, angles, levels=sorted(levels, reverse=inverse)))]
    return []


def translate_gate(instruction: MqtGate) -> list[Gate]:
    """Return our gates for an instruction, with the same matrix, phase included."""
    _check_shape(instruction)
    is_matrix = instruction.name in MATRIX_NAMES
    _check_qubit_levels(instruction, [] if is_matrix else _levels_and_angles(instruction)[0])
    if len(instruction.controls + instruction.targets) <= MAX_GATE_QUTRITS:
        return _plain_gates(instruction)
    values = dict(zip(instruction.controls, instruction.control_levels, strict=True))
    bare = replace(instruction, controls=(), control_levels=())
    # `s` is two named gates, and each would pay for the controls.
    parts = _plain_gates(bare, by_name=bare.name != "s")
    return [checked_gate(controlled(values, part)) for part in parts]


def _plain_gates(instruction: MqtGate, by_name: bool = True) -> list[Gate]:
    name, qutrits = instruction.name, instruction.controls + instruction.targets
    offset = sum(level * 3**i for i, level in enumerate(reversed(instruction.control_levels), 1))
    if name in MATRIX_NAMES:
        return _from_matrix(instruction, offset)
    levels, angles = _levels_and_angles(instruction)
    dimensions = instruction.dimensions(instruction.targets)
    by_name = by_name and not instruction.controls and (name == "rz" or 2 not in dimensions)
    if by_name and (named := _named_gates(instruction, levels, angles)):
        return named
    texts = [f"({angle})" for angle in angles] or [""]
    indices = range(3 ** len(qutrits))
    values: Any
    states = enumerate(product(range(3), repeat=len(dimensions)))
    # The gate leaves alone each basis state in which one of its qubits is 2.
    used = {j for j, digits in states if all(map(lt, digits, dimensions))}
    special = _on_qubit_target(name, levels) if dimensions[-1] == 2 else None
    if special is None and (phases := _phases(name, levels, texts[0])):
        phases = {j: phase for j, phase in phases.items() if j in used}
        sign = "-" if instruction.inverse else ""
        values = [f"{sign}{phases[j - offset]}" if j - offset in phases else "0" for j in indices]
        return [checked_gate(Gate("DIAGONAL", qutrits, values))]
    entries = special or _entries(name, levels, texts[0], texts[-1])
    entries = {place: entry for place, entry in entries.items() if place[0] in used}
    if instruction.inverse:
        entries = {(j, i): f"conj({entry})" for (i, j), entry in entries.items()}
    values = [entries.get((i - offset, j - offset), int(i == j)) for i in indices for j in indices]
    return [checked_gate(Gate("UNITARY", qutrits, values))]
