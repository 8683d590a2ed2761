"""The result of compiling a whole circuit."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from metaplectic.certificates.circuits.counts import Counts, circuit_counts, worst_run
from metaplectic.certificates.circuits.pieces import Plan
from metaplectic.certificates.circuits.stages import Stage
from metaplectic.certificates.mixture import Branch
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result, expected_text, loop_note
from metaplectic.certificates.targets import DiagonalTarget, UnitaryTarget
from metaplectic.circuits.circuit import Circuit, Loop, qutrits_text
from metaplectic.circuits.gates import written_count


@dataclass(frozen=True, repr=False)
class CompiledCircuit:
    """A Clifford+R circuit with ‖input − exp(i·global_phase)·circuit‖ ≤ error.

    Measurements count as deferred to the end. A conditional gate is reproduced up to a phase that
    depends only on the recorded outcomes, which no experiment can see. With ancillas, the
    bound holds over all their outcomes together, and `global_phase` is 0 and means nothing.

    Attributes:
        circuit: The Clifford+R gates, with the input's measurements, resets and conditions.
        epsilon: The bound asked for: on the whole, or with `per_gate` on each piece.
        error: A rigorous bound on the whole: the sum of the errors of all uses of all pieces.
        global_phase: In radians, as a decimal with digits enough for `epsilon`.
        per_gate: Whether each piece had the whole of `epsilon`.
        pieces: The certified result for each distinct ideal gate.
        plan: Where the pieces stand. Like the rest, it is for `verify`, and not a stable interface.
        stages: How the input was optimised.
        target: The input, or None if that is the circuit of `plan`.
    """

    circuit: Circuit
    epsilon: Fraction
    error: float
    global_phase: Phase
    per_gate: bool
    pieces: tuple[Result, ...]
    plan: Plan
    stages: tuple[Stage, ...] = ()
    target: Circuit | None = None

    @property
    def qutrits(self) -> int:
        """The number of qutrits, ancillas included."""
        return self.circuit.qutrits

    @property
    def ancillas(self) -> int:
        """How many of the last qutrits are ancillas, which start and end in |0⟩."""
        return self.qutrits - (self.plan.circuit if self.target is None else self.target).qutrits

    @property
    def r_count(self) -> float:
        """The number of R gates: an int, or with ancillas the expected number."""
        return self._counted.r_count

    @property
    def worst_r_count(self) -> int | None:
        """The most R gates that any run applies, or None if the circuit has a loop."""
        if isinstance(counted := self._counted, Counts):
            return counted.worst_r_count
        return None if Loop in map(type, self.plan.steps) else worst_run(counted, {"R": 1})

    @property
    def r_depth(self) -> float:
        """The most R gates on any path, with each measured gate at its expected R-count."""
        return self._counted.r_depth

    @property
    def sum_count(self) -> float:
        """The number of `SUM` and `SUMdg` gates, or with ancillas the expected number."""
        return self._counted.sum_count

    @property
    def loops_counted_once(self) -> bool:
        """Whether the input has a loop, whose body the counts take once however often it runs."""
        return Loop in map(type, self.plan.steps)

    @cached_property
    def _counted(self) -> Counts | Circuit:
        if self.ancillas <= 0:
            return self.circuit
        pieces = [[Branch(Fraction(1), each.circuit)] for each in self.pieces]
        return circuit_counts(self.plan.steps, pieces, self.qutrits - self.ancillas)

    def _repr_svg_(self) -> str:
        return self.circuit.to_svg(title=repr(self))

    def __repr__(self) -> str:
        """Return a summary, since the gates can run to millions."""
        counts = f"{self.r_count} R gates of {written_count(self.circuit)}"
        if self.ancillas > 0:
            counts = f"{expected_text(self.r_count, self.worst_r_count, self.ancillas)},"
        width = qutrits_text(self.qutrits)
        return f"<CompiledCircuit: {counts} on {width}, error {self.error:.3g}{loop_note(self)}>"


@dataclass(frozen=True, slots=True, repr=False)
class CompiledGate(Result):
    """A gate on several qutrits that uses ancillas, and so was compiled as a circuit."""

    compiled: CompiledCircuit = field(kw_only=True)

    @classmethod
    def of(cls, target: DiagonalTarget | UnitaryTarget, whole: CompiledCircuit) -> "CompiledGate":
        """Return the result for a target, given that for the circuit of that one gate."""
        bounds = whole.epsilon, whole.error, whole.global_phase
        return cls(whole.circuit, target, *bounds, compiled=whole)

    def _r_counts(self) -> tuple[float, int | None]:
        return self.compiled.r_count, self.compiled.worst_r_count
