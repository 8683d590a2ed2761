"""A circuit whose single-qutrit gates are mixtures, and drawing from it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from metaplectic.certificates.circuits.expansion import Expansion
from metaplectic.certificates.circuits.joining import join
from metaplectic.certificates.circuits.pieces import Placement, Plan, Step
from metaplectic.certificates.circuits.stages import Stage
from metaplectic.certificates.mixture import Branch, Mixture, to_generator
from metaplectic.certificates.result import Result
from metaplectic.circuits.circuit import Circuit, Gate

MixedPiece = Mixture | Result


def branches_of(piece: MixedPiece) -> tuple[Branch, ...]:
    """Return a piece's branches, of which a plain one has one."""
    return piece.branches if isinstance(piece, Mixture) else (Branch(Fraction(1), piece.circuit),)


def shared_gates(
    steps: Sequence[Step], pieces: Sequence[Sequence[Branch]], qutrits: int
) -> Circuit:
    """Return the gates that every draw shares, with `MIXTURE(k)` where piece k is drawn."""
    circuits = [
        branches[0].circuit if len(branches) == 1 else Circuit((Gate(f"MIXTURE({index})"),))
        for index, branches in enumerate(pieces)
    ]
    return join(steps, lambda place: circuits[place.piece], qutrits)[0]


def r_counts(
    steps: Sequence[Step], pieces: Sequence[Sequence[Branch]], qutrits: int
) -> tuple[Fraction, int]:
    """Return the expected and the worst R-count, before the drawn gates' joins are simplified."""
    worst = shared_gates(steps, pieces, qutrits).r_count
    expected = Fraction(worst)
    for index, uses in Counter(s.piece for s in steps if isinstance(s, Placement)).items():
        if len(branches := pieces[index]) > 1:
            expected += uses * sum(branch.probability * branch.r_count for branch in branches)
            worst += uses * max(branch.r_count for branch in branches)
    return expected, worst


@dataclass(frozen=True, repr=False)
class MixedCircuit:
    """Random Clifford+R circuits whose average is within `error` of the input, in the diamond norm.

    The bound holds only if each run of the circuit is a fresh `sample`.

    Attributes:
        epsilon: The bound asked for: on the whole, or with `per_gate` on each piece.
        error: A rigorous bound on the whole. It adds each use of a mixture at its own bound, and
            of any other piece at twice its operator-norm error.
        per_gate: Whether each piece had the whole of `epsilon`.
        pieces: For each distinct piece, a `Mixture` or a plain `Result`.
        target: The input.
        expansions: How a result of format version 1 wrote out its diagonals on several qutrits.
        plan: Where the pieces stand. Like `stages`, it is not a stable interface.
        stages: How the input was optimised, for `verify`.
    """

    epsilon: Fraction
    error: float
    per_gate: bool
    pieces: tuple[MixedPiece, ...]
    target: Circuit
    expansions: tuple[Expansion, ...]
    plan: Plan
    stages: tuple[Stage, ...] = ()

    @property
    def qutrits(self) -> int:
        """The number of qutrits."""
        return self.target.qutrits

    @property
    def r_count(self) -> float:
        """The expected number of R gates. Simplifying a sample can only save more."""
        return float(self._r_counts[0])

    @property
    def worst_r_count(self) -> int:
        """No sample has more R gates than this."""
        return self._r_counts[1]

    def sample(self, rng: object = None) -> Circuit:
        """Draw a circuit for one run, with each occurrence of a gate drawn on its own.

        `rng` is as for `Mixture.sample`.
        """
        generator = to_generator(rng)

        def draw(place: Placement) -> Circuit:
            piece = self.pieces[place.piece]
            return piece.sample(generator) if isinstance(piece, Mixture) else piece.circuit

        return join(self.plan.steps, draw, self.qutrits)[0]

    @cached_property
    def _r_counts(self) -> tuple[Fraction, int]:
        return r_counts(self.plan.steps, list(map(branches_of, self.pieces)), self.qutrits)

    def __repr__(self) -> str:
        """Return a summary."""
        return (
            f"<MixedCircuit: {self.r_count:.6g} R gates expected, {self.worst_r_count} at worst, "
            f"on {self.qutrits} qutrits, diamond distance {self.error:.3g}>"
        )
