"""A circuit whose single-qutrit gates are mixtures, and drawing from it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from metaplectic.certificates.circuits.counts import Counts, circuit_counts
from metaplectic.certificates.circuits.expansion import Expansion
from metaplectic.certificates.circuits.gadgets import assemble
from metaplectic.certificates.circuits.pieces import Placement, Plan
from metaplectic.certificates.circuits.stages import Stage
from metaplectic.certificates.mixture import Branch, Mixture, to_generator
from metaplectic.certificates.result import Result, expected_text, loop_note
from metaplectic.circuits.circuit import Circuit, Loop, qutrits_text

MixedPiece = Mixture | Result


def branches_of(piece: MixedPiece) -> tuple[Branch, ...]:
    """Return a piece's branches, of which a plain one has one."""
    return piece.branches if isinstance(piece, Mixture) else (Branch(Fraction(1), piece.circuit),)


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
        """The number of qutrits, ancillas included."""
        return self._counts.qutrits

    @property
    def ancillas(self) -> int:
        """How many of the last qutrits are ancillas, which start and end in |0⟩."""
        return self.qutrits - self.target.qutrits

    @property
    def r_count(self) -> float:
        """The expected number of R gates. Simplifying a sample can only save more."""
        return self._counts.r_count

    @property
    def worst_r_count(self) -> int | None:
        """No run has more R gates than this. It is None if the circuit has a loop."""
        return self._counts.worst_r_count

    @property
    def r_depth(self) -> float:
        """The most R gates on any path, with each random gate at its expected R-count."""
        return self._counts.r_depth

    @property
    def sum_count(self) -> float:
        """The expected number of `SUM` and `SUMdg` gates."""
        return self._counts.sum_count

    @property
    def loops_counted_once(self) -> bool:
        """Whether the input has a loop, whose body the counts take once however often it runs."""
        return Loop in map(type, self.plan.steps)

    def sample(self, rng: object = None) -> Circuit:
        """Draw a circuit for one run, with each occurrence of a gate drawn on its own.

        `rng` is as for `Mixture.sample`.
        """
        generator = to_generator(rng)

        def draw(place: Placement) -> Circuit:
            piece = self.pieces[place.piece]
            return piece.sample(generator) if isinstance(piece, Mixture) else piece.circuit

        return Circuit(assemble(self.plan.steps, draw, self.target.qutrits), self.qutrits)

    @cached_property
    def _counts(self) -> Counts:
        pieces = list(map(branches_of, self.pieces))
        return circuit_counts(self.plan.steps, pieces, self.target.qutrits)

    def _repr_svg_(self) -> str:
        return self.sample(0).to_svg(title=f"{self!r}\nOne sample:")

    def __repr__(self) -> str:
        """Return a summary."""
        return (
            f"<MixedCircuit: {expected_text(self.r_count, self.worst_r_count, self.ancillas)}, "
            f"on {qutrits_text(self.qutrits)}, diamond distance {self.error:.3g}"
            f"{loop_note(self)}>"
        )
