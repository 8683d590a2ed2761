"""Writing exact gates over Z[ζ] as steps of a circuit."""

from itertools import groupby

from metaplectic.arithmetic.numbers import to_number
from metaplectic.circuits.affine import Gates, word_gates
from metaplectic.circuits.clifford_t.words import cores, exponents_of
from metaplectic.circuits.gates import Gate
from metaplectic.circuits.kinds import KINDS

_PHASES = [to_number(f"{j}pi/9" if j else "0") for j in range(18)]


def as_steps(gates: Gates) -> Gates:
    """Write each diagonal that takes a gadget, other than R, as a `DIAGONAL` with exact phases."""
    steps: list[Gate] = []
    for qutrits, own in groupby(gates, lambda g: g.qutrits if KINDS[g.name].is_letter else None):
        run = list(own)
        names = [each.name for each in run]
        costly = {name[0] for name in names if not KINDS[name].is_clifford}
        if qutrits is None or costly in (set(), {"R"}, {"T"}):
            steps += run
            continue
        pairs, last = cores(names)
        for clifford, core in pairs:
            steps += word_gates(clifford, *qutrits)
            if core in {("R",), ("T",), ("Tdg",)}:
                steps += word_gates(core, *qutrits)
            else:
                phases = tuple([_PHASES[j] for j in exponents_of(core)])
                steps.append(Gate("DIAGONAL", qutrits, phases))
        steps += word_gates(last, *qutrits)
    return tuple(steps)
