"""Two long circuits, each written for qutrits and, gate for gate, for the qubit compilers."""

import random
from typing import NamedTuple

_ON_QUBITS = {"SUM": "cx", "SUMdg": "cx", "RZ": "rz", "Hdg": "h", "Q": "s", "R": "t"}


class Line(NamedTuple):
    """One gate. Only `RZ` has an angle."""

    name: str
    qudits: tuple[int, ...]
    angle: float | None = None


def chain(steps: int, sites: int = 24, shuffled: bool = False) -> list[Line]:
    """Return Trotter steps of a clock chain on a ring, with ten couplings and ten fields.

    With `shuffled`, each step gives them to other sites, so that no two steps are alike.
    """
    rng = random.Random(1)
    strengths = [round(rng.uniform(0.05, 1), 12) for _ in range(20)]
    couplings, fields, lines = strengths[:10], strengths[10:], []
    for _ in range(steps):
        for site in [*range(0, sites, 2), *range(1, sites, 2)]:
            bond = site, (site + 1) % sites
            lines += (
                Line("SUM", bond),
                Line("RZ", bond[1:], couplings[site % 10]),
                Line("SUMdg", bond),
            )
        for site in range(sites):
            lines += (
                Line("H", (site,)),
                Line("RZ", (site,), fields[site % 10]),
                Line("Hdg", (site,)),
            )
        if shuffled:
            turn = rng.randrange(10)
            couplings, fields = couplings[turn:] + couplings[:turn], fields[turn:] + fields[:turn]
    return lines


def scattered(count: int, seed: int = 1) -> list[Line]:
    """Return random gates on 100 qudits: a third rotations by 100 angles, and a third SUM."""
    rng = random.Random(seed)
    angles, lines = [round(rng.uniform(-3, 3), 12) for _ in range(100)], []
    for _ in range(count):
        pair = tuple(rng.sample(range(100), 2))
        rotation, exact = (
            Line("RZ", pair[:1], rng.choice(angles)),
            Line(rng.choice("HQXZR"), pair[:1]),
        )
        lines.append(rng.choice([rotation, exact, Line("SUM", pair)]))
    return lines


def _bracket(line: Line) -> str:
    return "" if line.angle is None else f"({line.angle})"


def as_text(lines: list[Line]) -> str:
    """Write the gates in our text format."""
    return "".join(f"{x.name}{_bracket(x)} {' '.join(map(str, x.qudits))}\n" for x in lines)


def as_qasm(lines: list[Line]) -> str:
    """Write the nearest qubit gates in OpenQASM 2."""
    gates = (
        f"{_ON_QUBITS.get(x.name, x.name.lower())}{_bracket(x)} "
        f"{','.join(f'q[{qubit}]' for qubit in x.qudits)};\n"
        for x in lines
    )
    return 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[100];\n' + "".join(gates)
