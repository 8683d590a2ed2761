"""A mixture of circuits, and drawing from it."""

import math
import random
from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from numbers import Integral

from metaplectic.certificates.counted import (
    CLIFFORD_R_NAME,
    CLIFFORD_T_NAME,
    Counted,
    expected_text,
)
from metaplectic.certificates.measured import measured_counts
from metaplectic.certificates.targets import (
    AxisTarget,
    DiagonalTarget,
    RotationTarget,
    UnitaryTarget,
)
from metaplectic.circuits.circuit import Circuit
from metaplectic.errors import InputError

MixableTarget = RotationTarget | DiagonalTarget | UnitaryTarget

# A seed this long never repeats by chance.
_SEED_BYTES = 32


@dataclass(frozen=True, slots=True)
class Branch(Counted):
    """A circuit, and the exact probability with which it is drawn."""

    probability: Fraction
    circuit: Circuit

    @property
    def gate_set(self) -> str:
        """Clifford+T if the circuit has a T gate."""
        return CLIFFORD_T_NAME if self.circuit.t_count else CLIFFORD_R_NAME

    @property
    def cost(self) -> float:
        """The costly gates: an int, or with a fallback the expected number."""
        return measured_counts(self.circuit).cost

    @property
    def worst_cost(self) -> int:
        """The most of them that any run of the circuit applies."""
        return measured_counts(self.circuit).worst_cost


@dataclass(frozen=True, repr=False)
class Mixture(Counted):
    """Circuits whose average channel is within `error` of the target's, in the diamond norm.

    The bound holds only if each use of the gate is a fresh draw.

    Attributes:
        branches: The likeliest first. Their probabilities are decimals that add up to exactly 1.
        target: The target, as it was given.
        epsilon: The diamond distance that was asked for.
        error: A rigorous upper bound on it, computed from the gates and the probabilities.
        gate_set: `clifford+r` or `clifford+t`.
    """

    branches: tuple[Branch, ...]
    target: MixableTarget | AxisTarget
    epsilon: Fraction
    error: float
    gate_set: str = CLIFFORD_R_NAME

    @property
    def qutrits(self) -> int:
        """The number of qutrits of each branch, ancillas included."""
        return self.branches[0].circuit.qutrits

    @property
    def ancillas(self) -> int:
        """How many of the last qutrits are ancillas, which start and end in |0⟩."""
        return self.qutrits - 1

    @cached_property
    def cost(self) -> float:
        """The expected number of the gate set's costly gates."""
        return float(sum(each.probability * Fraction(each.cost) for each in self.branches))

    @property
    def worst_cost(self) -> int:
        """The most of them in any run of any branch."""
        return max(branch.worst_cost for branch in self.branches)

    def sample(self, rng: object = None) -> Circuit:
        """Draw a circuit, for one use of the gate.

        Args:
            rng: A `random.Random`, a NumPy generator, a whole number as a seed, or None for an
                unpredictable draw. The same seed gives the same circuit, so for several uses
                pass one generator.
        """
        return self.branches[self.draw(to_generator(rng))].circuit

    def draw(self, generator: random.Random) -> int:
        """Draw the index of a branch."""
        return bisect_right(self._thresholds, generator.randrange(self._thresholds[-1]))

    @cached_property
    def _thresholds(self) -> list[int]:
        """Running sums as integers, since a float cannot draw a branch of probability 1e-30."""
        scale = math.lcm(*(branch.probability.denominator for branch in self.branches))
        return list(accumulate(int(branch.probability * scale) for branch in self.branches))

    def _repr_svg_(self) -> str:
        likeliest = self.branches[0]
        chance = f"{float(likeliest.probability):.3g}"
        note = f"The likeliest branch of {len(self.branches)}, with probability {chance}:"
        return likeliest.circuit.to_svg(title=f"{self!r}\n{note}")

    def __repr__(self) -> str:
        """Return a summary."""
        counts = expected_text(self)
        return f"<Mixture: {counts}, diamond distance {self.error:.3g}>"


def to_generator(rng: object) -> random.Random:
    """Turn what `sample` accepts into a generator of integers of any size."""
    if isinstance(rng, random.Random):
        return rng
    if rng is None:
        return random.Random()
    if isinstance(rng, Integral) and not isinstance(rng, bool):
        return random.Random(int(rng))
    for name in ("bytes", "randbytes"):
        if callable(draw := getattr(rng, name, None)):
            return random.Random(draw(_SEED_BYTES))
    kind = type(rng).__name__
    raise InputError(f"rng must be a random.Random, a NumPy generator or an integer, not {kind}")
