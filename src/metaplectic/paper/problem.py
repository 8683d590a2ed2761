"""The paper's problem: a two-level state at a fixed phase, a precision, and their meniscus."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from numbers import Integral

from metaplectic.arithmetic.eisenstein import Eisenstein
from metaplectic.arithmetic.numbers import to_epsilon, to_vector
from metaplectic.arithmetic.precision import precision_for
from metaplectic.certificates.error_bounds import certify
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import StateTarget
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import ExactState, Word
from metaplectic.errors import InputError, TooLargeError
from metaplectic.lattice.enumeration import Cap
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.exact_words import state_word
from metaplectic.search.clifford_r.meniscus import Meniscus, meniscus_cap

MAX_LEVEL = 3000
"""Beyond 4·log₃(1/ε) at the smallest ε, by which level every meniscus is full of points."""

DUAL_LATTICE_EXAMPLE = ("i", "i")
"""The direction of the dual lattice vector u = (2i/√3)(1, 1). |u| and √3|u| are irrational."""
PHI = ("-exp(-i*pi/9)", "0", "exp(i*pi/9)")
"""The state φ, before it is normalised. P9 is a swap followed by the reflection about it."""

# A certificate is a float, which is rounded at 2**-53, so keep a few bits clear of that.
_MARGIN = Fraction(1, 2**48)


def just_inside(epsilon: Fraction) -> Fraction:
    """Return a squared distance a hair below ε², since the paper's meniscus is open."""
    return epsilon**2 * (1 - _MARGIN)


def to_whole_number(value: object, what: str, least: int, most: int) -> int:
    """Check a level or a count. `what` names it in messages."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{what} must be a whole number from {least} up, not {value!r}")
    if int(value) > most:
        raise TooLargeError(f"{what} is too large: the limit is {most}")
    return int(value)


@dataclass(frozen=True)
class MeniscusProblem:
    """A state whose amplitude at index `spare` is zero, to be approximated within `epsilon`."""

    target: StateTarget
    epsilon: Fraction
    spare: int
    direction: Direction

    @classmethod
    def from_input(cls, amplitudes: object, epsilon: object) -> "MeniscusProblem":
        """Take two amplitudes, or three of which one is zero."""
        vector, precision = to_vector(amplitudes, "the state"), to_epsilon(epsilon)
        if len(vector) not in (2, 3):
            raise InputError(f"the state must have 2 or 3 amplitudes, not {len(vector)}")
        if precision > 1:
            raise InputError("epsilon must be at most 1 for the paper's meniscus")
        target, bits = StateTarget(vector, keep_phase=True), precision_for(precision)
        entries = target.ball(bits).entries()
        spare = next((j for j in (2, 1, 0) if entries[j].contains(0)), None)
        if spare is None:
            raise InputError("the paper takes two-level states, so one amplitude must be zero")
        del entries[spare]
        return cls(target, precision, spare, Direction.from_balls(entries, bits))

    @cached_property
    def meniscus(self) -> Meniscus:
        """The fast enumerator, for all levels."""
        return Meniscus(self.direction, just_inside(self.epsilon))

    def cap(self, level: int) -> Cap:
        """Return the scaled meniscus, in integer coordinates."""
        return meniscus_cap(self.direction, just_inside(self.epsilon), level)

    def completed(self, pair: Sequence[Eisenstein], root: Eisenstein, level: int) -> ExactState:
        """Return the approximant that has a root of the norm equation at the spare index."""
        return ExactState((*pair[: self.spare], root, *pair[self.spare :]), level)

    def certified(self, state: ExactState, level_proved: bool, word: Word | None = None) -> Result:
        """Certify an approximant's circuit, which by default is one with the least R-count."""
        word = state_word(state) if word is None else word
        result = certify_approximant(self.target, state, word, self.epsilon)
        return replace(result, level_proved=level_proved)


def certify_approximant(
    target: StateTarget, state: ExactState, word: Word, epsilon: Fraction
) -> Result:
    """Certify a word at the global phase that makes this very state, though another be closer."""
    result = certify(target, Circuit.from_word(word), epsilon, state)
    return replace(result, level=state.reduced_at_phase().level)


def with_cheaper_root(state: ExactState, index: int) -> ExactState:
    """Give the root of the norm equation, at `index`, the sign that needs fewer R gates."""
    entries = tuple(-entry if j == index else entry for j, entry in enumerate(state.entries))
    return min(state, ExactState(entries, state.level), key=lambda s: state_word(s).count("R"))
