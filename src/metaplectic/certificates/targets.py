"""What is to be compiled, exactly as it was given, and enclosures of what it stands for."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import index

from flint import acb, acb_mat

from metaplectic.arithmetic.linear_algebra import diagonal_matrix, nearest_unitary, normalised
from metaplectic.arithmetic.numbers import Matrix, Number, to_real, to_vector
from metaplectic.arithmetic.precision import working_precision
from metaplectic.errors import InputError

# Covers the rounding of the few operations between a number and its enclosure.
_GUARD_BITS = 16


def _count_qutrits(size: int, what: str) -> int:
    qutrits = 1
    while 3**qutrits < size:
        qutrits += 1
    if 3**qutrits != size:
        raise InputError(f"{what} 3, 9, 27 or another power of 3, not {size}")
    return qutrits


def _vector_qutrits(vector: Sequence[Number]) -> int:
    size = 3 if len(vector) == 2 else len(vector)
    return _count_qutrits(size, "the number of amplitudes must be 2, or")


def _unit_column(vector: Sequence[Number], bits: int) -> acb_mat:
    entries = normalised(vector, bits) + [acb(0)] * (len(vector) == 2)
    return acb_mat(len(entries), 1, entries)


@dataclass(frozen=True, slots=True)
class RotationTarget:
    """The gate that multiplies two levels by exp(−i·angle/2) and exp(i·angle/2)."""

    angle: Number
    levels: tuple[int, int] = (0, 1)

    def __post_init__(self) -> None:
        levels = self.levels
        if len(levels) != 2 or levels[0] == levels[1] or any(j not in range(3) for j in levels):
            raise InputError(f"levels must be two different numbers from 0, 1 and 2, not {levels}")

    @property
    def qutrits(self) -> int:
        """The number of qutrits."""
        return 1

    def ball(self, bits: int) -> acb_mat:
        """Enclose the column of diagonal entries."""
        phase = _phase_factor(self.angle, bits, halved=True)
        entries = [acb(1)] * 3
        entries[self.levels[0]], entries[self.levels[1]] = phase.conjugate(exact=True), phase
        return acb_mat(3, 1, entries)


@dataclass(frozen=True, slots=True)
class ReflectionTarget:
    """The gate I − 2|x⟩⟨x|, where x is the vector, normalised."""

    vector: tuple[Number, ...]

    def __post_init__(self) -> None:
        _vector_qutrits(self.vector)

    @property
    def qutrits(self) -> int:
        """The number of qutrits."""
        return _vector_qutrits(self.vector)

    def ball(self, bits: int) -> acb_mat:
        """Enclose x, as a column."""
        return _unit_column(self.vector, bits)


@dataclass(frozen=True, slots=True)
class StateTarget:
    """The state with these amplitudes, normalised."""

    amplitudes: tuple[Number, ...]
    keep_phase: bool = False

    def __post_init__(self) -> None:
        _vector_qutrits(self.amplitudes)

    @property
    def qutrits(self) -> int:
        """The number of qutrits."""
        return _vector_qutrits(self.amplitudes)

    def ball(self, bits: int) -> acb_mat:
        """Enclose the state, as a column."""
        return _unit_column(self.amplitudes, bits)


@dataclass(frozen=True, slots=True)
class DiagonalTarget:
    """The gate that multiplies level j by exp(i·phases[j])."""

    phases: tuple[Number, ...]

    def __post_init__(self) -> None:
        _ = self.qutrits

    @property
    def qutrits(self) -> int:
        """The number of qutrits."""
        return _count_qutrits(len(self.phases), "the number of phases must be")

    def ball(self, bits: int) -> acb_mat:
        """Enclose the column of diagonal entries."""
        return acb_mat(len(self.phases), 1, [_phase_factor(p, bits) for p in self.phases])


@dataclass(frozen=True, slots=True)
class UnitaryTarget:
    """The unitary nearest to a square matrix."""

    matrix: Matrix

    def __post_init__(self) -> None:
        _ = self.qutrits

    @property
    def qutrits(self) -> int:
        """The number of qutrits."""
        return _count_qutrits(len(self.matrix), "the matrix has the wrong size: its side must be")

    def ball(self, bits: int) -> acb_mat:
        """Enclose the unitary, or refuse a matrix that is far from one."""
        return nearest_unitary(self.matrix, bits)


@dataclass(frozen=True, slots=True)
class AxisTarget:
    """The axis of a `HalfTurn`. Its gates prepare the vector, but its error is that of the turn."""

    vector: tuple[Number, ...]

    def __post_init__(self) -> None:
        if len(self.vector) != 3:
            raise InputError(f"an axis has 3 amplitudes, not {len(self.vector)}")

    @property
    def qutrits(self) -> int:
        """The number of qutrits."""
        return 1

    def ball(self, bits: int) -> acb_mat:
        """Enclose the unit vector, as a column."""
        return _unit_column(self.vector, bits)


Target = (
    RotationTarget | ReflectionTarget | StateTarget | DiagonalTarget | UnitaryTarget | AxisTarget
)


def _phase_factor(angle: Number, bits: int, halved: bool = False) -> acb:
    value = angle.ball(bits + _GUARD_BITS).real
    # Halving must not round, however large the angle is.
    with working_precision(bits + _GUARD_BITS + value.bits()):
        sin, cos = (value / 2 if halved else value).sin_cos()
    return acb(cos, sin)


def rotation_target(angle: object, levels: Sequence[int]) -> RotationTarget:
    """Check and convert the arguments that name a rotation."""
    try:
        first, second = map(index, levels)
    except (TypeError, ValueError):
        raise InputError(f"levels must be two whole numbers, not {levels!r}") from None
    return RotationTarget(to_real(angle, "the angle"), (first, second))


def diagonal_target(phases: object) -> DiagonalTarget:
    """Check and convert the argument that names a diagonal."""
    angles = enumerate(to_vector(phases, "the phases"), 1)
    return DiagonalTarget(tuple(to_real(angle, f"phase {i}") for i, angle in angles))


def target_matrix(target: RotationTarget | DiagonalTarget | UnitaryTarget, bits: int) -> acb_mat:
    """Enclose a target as a square matrix."""
    ball = target.ball(bits)
    return ball if isinstance(target, UnitaryTarget) else diagonal_matrix(ball.entries())
