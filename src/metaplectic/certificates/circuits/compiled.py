"""The results of compiling a whole circuit, plain or mixed."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

from metaplectic.certificates.circuits.assembly import Assembly, Filling, filling
from metaplectic.certificates.circuits.equality import are_equal
from metaplectic.certificates.circuits.outline import Outline, Placement
from metaplectic.certificates.circuits.stages import Derivation, Stage
from metaplectic.certificates.circuits.version_1 import Expansion
from metaplectic.certificates.clifford_r.gadgets import CLIFFORD_R
from metaplectic.certificates.clifford_t.gadgets import written_circuit
from metaplectic.certificates.clifford_t.native import CLIFFORD_T
from metaplectic.certificates.counted import CLIFFORD_R_NAME, Counted, expected_text, letter_of
from metaplectic.certificates.measured import has_fallback, word_of
from metaplectic.certificates.mixture import Branch, Mixture, to_generator
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result, loop_note, restore_fields
from metaplectic.certificates.targets import DiagonalTarget, UnitaryTarget
from metaplectic.circuits.affine import word_gates
from metaplectic.circuits.blocks import MAX_UNROLLED_GATES
from metaplectic.circuits.circuit import Circuit, Loop, qutrits_text
from metaplectic.circuits.clifford_t.words import CORES
from metaplectic.circuits.counts import length, total
from metaplectic.circuits.gates import Gate
from metaplectic.errors import TooLargeError
from metaplectic.programs.operation import Operation, operation
from metaplectic.programs.program import Program
from metaplectic.programs.turns import HalfTurn

_NATIVE = {each.name: each for each in (CLIFFORD_R, CLIFFORD_T)}
_DEAREST_GADGET = max(CORES.values())


@dataclass(frozen=True, repr=False, kw_only=True)
class WholeCircuit(Counted):
    """What a plain and a mixed result share. All counts come from the steps and the pieces.

    Attributes:
        target: The input.
        epsilon: The bound asked for: on the whole, or with `per_gate` on each gate.
        error: A rigorous bound on the whole: the sum of the errors of all uses of all pieces.
        per_gate: Whether each gate of the input had the whole of `epsilon`.
        pieces: The certified result for each distinct ideal gate.
        plan: Where the pieces stand. Like `stages`, it is for `verify`, and no stable interface.
        stages: How the input was optimised.
        gate_set: `clifford+r` or `clifford+t`.
        from_zero: Whether the bound holds only if every qutrit starts in |0⟩.
        drop_phases: Whether it is up to phases that depend only on records and on reset digits.
        work_qutrits: How many ancillas the measured gates are spread over, or 0 if they all take
            the same ones.
    """

    target: Circuit
    epsilon: Fraction
    error: float
    per_gate: bool
    pieces: tuple[Result | Mixture, ...]
    plan: Outline
    stages: tuple[Stage, ...] = ()
    gate_set: str = CLIFFORD_R_NAME
    from_zero: bool = False
    drop_phases: bool = False
    work_qutrits: int = 0

    def branches(self, index: int) -> Sequence[Branch]:
        """Return the circuits that may take a piece's place, of which a plain piece has one."""
        piece, source = self.pieces[index], self.plan.pieces[index].source
        own = piece.branches if isinstance(piece, Mixture) else [Branch(Fraction(1), piece.circuit)]
        if len(source) == 1 and isinstance(turn := source.gates[0], HalfTurn):
            own = [Branch(each.probability, turn.written(word_of(each.circuit))) for each in own]
            if self.gate_set != CLIFFORD_R_NAME:
                width = len(turn.qutrits)
                return [replace(x, circuit=written_circuit(x.circuit.gates, width)) for x in own]
        return own

    @cached_property
    def fillings(self) -> list[Filling]:
        """What takes the places of each piece."""
        return [filling(self.branches(i), x.source.qutrits) for i, x in enumerate(self.plan.pieces)]

    @cached_property
    def assembly(self) -> Assembly:
        """The steps with the pieces in their places."""
        return Assembly(self.plan.steps, self.fillings, _NATIVE[self.gate_set], self.work_qutrits)

    def with_spare(self, ancillas: int) -> Self:
        """Return the result that takes up to so many ancillas, where they lower the depth."""
        assembly = copy(self.assembly)
        assembly.use_spare(ancillas)
        made = replace(self, work_qutrits=assembly.work_qutrits)
        vars(made).update(fillings=self.fillings, assembly=assembly)  # They are slow to make.
        return made

    @property
    def qutrits(self) -> int:
        """The number of qutrits, ancillas included."""
        return self.assembly.qutrits

    @property
    def ancillas(self) -> int:
        """How many of the last qutrits are ancillas, which start and end in |0⟩."""
        return self.qutrits - self.target.qutrits

    @property
    def cost(self) -> float:
        """The costly gates: an int, or for a mixture or with ancillas the expected number."""
        return self._count(f"{letter_of(self.gate_set).lower()}_count", "cost")

    @property
    def worst_cost(self) -> int | None:
        """No run has more of them than this. It is None if the circuit has a loop."""
        return self.assembly.worst_cost()

    @property
    def depth(self) -> float:
        """The most of them on any path, with each random gate at its expected cost."""
        return self._count(f"{letter_of(self.gate_set).lower()}_depth", "depth")

    @property
    def r_depth(self) -> float:
        """The most R gates on any path, with each random gate at its expected R-count."""
        return self._for("R", "depth")  # type: ignore[no-any-return]

    @property
    def t_depth(self) -> float:
        """The same for `T` and `Tdg` gates."""
        return self._for("T", "depth")  # type: ignore[no-any-return]

    @property
    def sum_count(self) -> float:
        """The number of `SUM` and `SUMdg` gates, or their expected number."""
        return self._count("sum_count", "sum_count")

    @property
    def loops_counted_once(self) -> bool:
        """Whether the input has a loop, whose body the counts take once however often it runs."""
        return any(isinstance(each.gate, Loop) for each in self.plan.steps.uses())

    @property
    def is_up_to_phase(self) -> bool:
        """Whether the bound holds at the best phase, so that rounding a phase adds nothing."""
        return self.ancillas > 0 or self.gate_set != CLIFFORD_R_NAME

    def piece_terms(self, index: int) -> list[tuple[int, float]]:
        """Return what one use of a piece adds to the bound, as terms for `sum_above`.

        In the diamond norm a mixture's bound counts once, and any operator-norm error twice.
        """
        piece, factor = self.pieces[index], 1 + isinstance(self, MixedCircuit)
        if self._is_exact_piece(index):
            return []
        apart = self.plan.pieces[index].decomposition_error
        return [(factor, apart), (1 if isinstance(piece, Mixture) else factor, piece.error)]

    def _is_exact_piece(self, index: int) -> bool:
        """Tell whether a piece is one gadget, which exact arithmetic proves equal to its source."""
        source = self.plan.pieces[index].source
        is_single = self.gate_set != CLIFFORD_R_NAME and source.qutrits == 1
        if not is_single or self.pieces[index].cost > _DEAREST_GADGET:
            return False
        first, *others = self.branches(index)
        if others or first.circuit.qutrits == 1:  # With no ancilla, its phase is part of a claim.
            return False
        return not has_fallback(first.circuit) and are_equal(
            source.gates, word_gates(word_of(first.circuit), 0), 1
        )

    def error_terms(self, derivation: Derivation) -> list[tuple[int, float]]:
        """Return the terms for all uses of all rewrites and pieces."""
        factor = 1 + isinstance(self, MixedCircuit)
        rewriting = derivation.error_terms(self.is_up_to_phase)
        terms = [(factor * count, error) for count, error in rewriting]
        for index, uses in self.plan.uses().items():
            terms += [(uses * count, error) for count, error in self.piece_terms(index)]
        return terms

    def piece_radians(self) -> Fraction:
        """Add the pieces' phases, one for each unconditional use.

        The phase of a conditional piece applies to some records of outcomes and not to others. No
        experiment can see it, and it is no part of the global phase.
        """
        uses = self.plan.uses(conditional_too=False).items()
        phases = (n * Fraction(getattr(self.pieces[i], "global_phase", 0)) for i, n in uses)
        return sum(phases, Fraction(0))

    def with_circuit(self, circuit: Circuit, global_phase: Phase) -> "CompiledCircuit":
        """Return the plain result that has these gates."""
        return CompiledCircuit(**self.__getstate__(), circuit=circuit, global_phase=global_phase)

    def _count(self, name_in_circuit: str, name_in_assembly: str) -> float:
        return float(getattr(self.assembly, name_in_assembly))

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Version 0.1 kept the input in the plan.
        target = vars(state["plan"])["circuit"] if state.get("target") is None else state["target"]
        vars(self).update({x.name: state[x.name] for x in fields(self) if x.name in state})
        vars(self)["target"] = target


@dataclass(frozen=True, repr=False, kw_only=True)
class CompiledCircuit(WholeCircuit):
    """A circuit with ‖input − exp(i·global_phase)·circuit‖ ≤ error.

    Measurements count as deferred to the end. A conditional gate is reproduced up to a phase that
    depends only on the recorded outcomes, which no experiment can see. With ancillas, the
    bound holds over all their outcomes together, and `global_phase` is 0 and means nothing. In
    Clifford+T with no ancilla, it holds at a phase within ε/2⁴⁰ of `global_phase`.

    Attributes:
        circuit: The gate set's gates, with the input's measurements, resets and conditions.
        global_phase: In radians, as a decimal with digits enough for `epsilon`.
    """

    circuit: Circuit
    global_phase: Phase

    @property
    def qutrits(self) -> int:
        """The number of qutrits, ancillas included."""
        return self.circuit.qutrits

    def _count(self, name_in_circuit: str, name_in_assembly: str) -> float:
        if self.ancillas > 0:
            return super()._count(name_in_circuit, name_in_assembly)
        return int(getattr(self.circuit, name_in_circuit))

    def _repr_svg_(self) -> str:
        return self.circuit.to_svg(title=repr(self))

    def __repr__(self) -> str:
        """Return a summary, since the gates can run to millions."""
        counts = (
            f"{self.cost} {letter_of(self.gate_set)} gates of {total(self.circuit.packed, length)}"
        )
        if self.ancillas > 0:
            counts = f"{expected_text(self)},"
        width = qutrits_text(self.qutrits)
        return f"<CompiledCircuit: {counts} on {width}, error {self.error:.3g}{loop_note(self)}>"


@dataclass(frozen=True, repr=False, kw_only=True)
class MixedCircuit(WholeCircuit):
    """Random circuits whose average is within `error` of the input, in the diamond norm.

    The bound holds only if each run of the circuit is a fresh `sample`. It adds each use of a
    mixture at its own bound, and of any other piece at twice its operator-norm error.
    """

    expansions: tuple[Expansion, ...] = ()

    def sample(self, rng: object = None) -> Circuit:
        """Draw a circuit for one run, with each occurrence of a gate drawn on its own.

        `rng` is as for `Mixture.sample`.
        """
        generator, fillings, steps = to_generator(rng), list(self.fillings), self._steps_to_draw
        drawn: dict[tuple[Operation, int], Operation] = {}

        def draw(each: Operation) -> Operation:
            place = each.gate
            if not (
                isinstance(place, Placement)
                and isinstance(own := self.pieces[place.piece], Mixture)
            ):
                return each
            if (key := (each, index := own.draw(generator))) not in drawn:
                drawn[key] = operation(replace(place, piece=len(fillings)))
                fillings.append(filling([self.branches(place.piece)[index]], len(each.qutrits)))
            return drawn[key]

        native = _NATIVE[self.gate_set]
        made = Assembly(steps.mapped(draw), fillings, native, self.work_qutrits).circuit()
        return Circuit.from_packed(made.packed, self.qutrits)

    @cached_property
    def _steps_to_draw(self) -> Program:
        """The steps with each block that holds a mixture written out: every use draws anew."""
        pieces, steps = self.pieces, self.plan.steps

        def is_drawn(each: Gate) -> bool:
            return isinstance(each, Placement) and isinstance(pieces[each.piece], Mixture)

        def size(each: Gate) -> int:
            return len(self.branches(each.piece)[0].circuit) if isinstance(each, Placement) else 1

        in_blocks = (x.gate for index in steps.order[:-1] for x in steps.parts[index].counts)
        gates = sum(count * size(each.gate) for each, count in steps.uses().items())
        if gates > MAX_UNROLLED_GATES and any(map(is_drawn, in_blocks)):
            raise TooLargeError(
                f"every use of a mixture draws anew, so a sample would have {gates:.2g} gates, "
                f"and the limit is {MAX_UNROLLED_GATES:.0g}; sample fewer repetitions at a time"
            )
        return steps.written_out(is_drawn)

    def _repr_svg_(self) -> str | None:
        if self.plan.steps.order[1:]:  # A sample could take long to write out.
            return None
        return self.sample(0).to_svg(title=f"{self!r}\nOne sample:")

    def __repr__(self) -> str:
        """Return a summary."""
        return (
            f"<MixedCircuit: {expected_text(self)}, "
            f"on {qutrits_text(self.qutrits)}, diamond distance {self.error:.3g}"
            f"{loop_note(self)}>"
        )


@dataclass(frozen=True, slots=True, repr=False)
class CompiledGate(Result):
    """A gate on several qutrits that was compiled as a circuit, to use ancillas or to be exact."""

    compiled: CompiledCircuit = field(kw_only=True)

    @classmethod
    def of(cls, target: DiagonalTarget | UnitaryTarget, whole: CompiledCircuit) -> "CompiledGate":
        """Return the result for a target, given that for the circuit of that one gate."""
        bounds = whole.epsilon, whole.error, whole.global_phase
        return cls(whole.circuit, target, *bounds, gate_set=whole.gate_set, compiled=whole)

    def _costs(self) -> tuple[float, int | None]:
        return self.compiled.cost, self.compiled.worst_cost


CompiledGate.__setstate__ = restore_fields  # type: ignore[attr-defined]
