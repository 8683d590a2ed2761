"""Tags, controls, conditions and phases inside Cirq's nested operations."""

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import branch_operator, distance_up_to_phase
from metaplectic.cli.application import run

cirq = pytest.importorskip("cirq")
sympy = pytest.importorskip("sympy")

from metaplectic.integrations.cirq import from_cirq, to_cirq, to_clifford_r  # noqa: E402

A, B, *OTHERS = QUDITS = cirq.LineQid.range(7, dimension=3)
X, Z = cirq.XPowGate(dimension=3), cirq.ZPowGate(dimension=3)
CONTEXT = cirq.TransformerContext(tags_to_ignore=("keep",))
KEPT = X(B).with_tags("keep")


def subcircuit(*operations, **options):
    return cirq.CircuitOperation(cirq.FrozenCircuit(operations), **options)


class Composite(cirq.Gate):
    def _qid_shape_(self):
        return (3,)

    def _decompose_(self, qudits):
        return [X(*qudits).with_tags("keep")]


class Shift(cirq.Gate):
    """Acts as iX on its first qutrit, and decomposes into `part` there."""

    def __init__(self, width, part=X):
        self.width, self.part = width, part

    def _qid_shape_(self):
        return (3,) * self.width

    def _apply_unitary_(self, args):
        return 1j * np.roll(args.target_tensor, 1, args.axes[0])

    def _decompose_(self, qudits):
        return [self.part(qudits[0])]


@pytest.mark.parametrize("value", [0, 1])
@pytest.mark.parametrize(
    "operation",
    [
        subcircuit(KEPT).with_classical_controls("m"),
        cirq.ClassicallyControlledOperation(KEPT, ["m"]),
        subcircuit(cirq.ClassicallyControlledOperation(KEPT, ["m"])),
        Composite()(B).with_classical_controls("m"),
    ],
)
def test_an_ignored_operation_keeps_its_classical_control(operation, value):
    given = cirq.Circuit(
        X(A) ** value, cirq.measure(A, key="m"), operation, cirq.measure(B, key="b")
    )
    compiled = to_clifford_r(given, context=CONTEXT)
    assert cirq.Simulator().run(compiled).measurements["b"].item() == value
    assert "'keep'" in repr(compiled)


@pytest.mark.parametrize("count", [-1, -2])
def test_an_ignored_operation_is_inverted_and_not_compiled(count):
    given = cirq.Circuit(subcircuit((Z(B) ** 0.3).with_tags("keep"), repetitions=count))
    compiled = to_clifford_r(given, context=CONTEXT)
    assert list(compiled.all_operations()) == [(Z(B) ** -0.3).with_tags("keep")] * -count


@pytest.mark.parametrize("controls", [1, 5])
@pytest.mark.parametrize("target", [KEPT, subcircuit(KEPT)])
def test_an_ignored_operation_keeps_its_quantum_controls(target, controls):
    given = cirq.Circuit(cirq.ControlledOperation(OTHERS[:controls], target))
    compiled = to_clifford_r(given, context=CONTEXT)
    assert list(compiled.all_operations()) == [cirq.ControlledOperation(OTHERS[:controls], KEPT)]


@pytest.mark.parametrize("part", [X, Z])
@pytest.mark.parametrize("values", [[], [1], [(1, 2), 1, 1]])
def test_a_gate_has_its_own_matrix_whatever_its_decomposition(values, part):
    operation = Shift(1, part)(B).controlled_by(*OTHERS[: len(values)], control_values=values)
    read = from_cirq(cirq.Circuit(operation), operation.qubits)
    assert abs(branch_operator(read) - cirq.unitary(operation)).max() < 1e-12


def test_a_wide_gate_keeps_its_phase_or_is_refused():
    given = cirq.Circuit(Shift(6)(B, *OTHERS).controlled_by(A))
    state = to_cirq(from_cirq(given)).final_state_vector(initial_state=3**6, dtype=np.complex128)
    assert abs(state[3**6 + 3**5] - 1j) < 1e-12
    with pytest.raises(mp.TooLargeError, match="acts on 6 qutrits"):
        from_cirq(cirq.Circuit(Shift(6, Z)(B, *OTHERS)))


@pytest.mark.parametrize("convert", [from_cirq, to_clifford_r])
def test_a_condition_that_cirq_would_change_is_refused(convert):
    measure = cirq.measure(A, key="m")
    is_two = cirq.BitMaskKeyCondition("m", target_value=2, equal_target=True)
    conditional = X(B).with_classical_controls(is_two)
    for changed in (
        subcircuit(measure, conditional),
        subcircuit(measure, subcircuit(conditional)),
        subcircuit(conditional, measurement_key_map={"m": "n"}),
    ):
        with pytest.raises(mp.InputError, match=r"m == 2 as m != 0; use a cirq\.SympyCondition"):
            convert(cirq.Circuit(cirq.measure(A, key="n"), changed))
    unchanged = cirq.Circuit(measure, subcircuit(conditional))
    assert str(from_cirq(unchanged).gates[-1]) == "IF(m=2) X 1"
    assert list(to_clifford_r(unchanged).all_operations())[-1].classical_controls == {is_two}


def test_a_key_map_under_which_cirq_confuses_two_keys_is_refused():
    both = sympy.Eq(sympy.Symbol("m"), 1) & sympy.Eq(sympy.Symbol("n"), 2)
    conditional = subcircuit(X(B).with_classical_controls(both))
    measure = [cirq.measure(A, key=key) for key in "mnk"]
    swapped = conditional.replace(measurement_key_map={"m": "n", "n": "m"})
    with pytest.raises(mp.InputError, match="may confuse the keys"):
        from_cirq(cirq.Circuit(measure, swapped))
    renamed = from_cirq(cirq.Circuit(measure, conditional.with_measurement_key_mapping({"m": "k"})))
    assert set(map(str, renamed.gates[-1].conditions)) == {"k=1", "n=2"}


def test_the_transformer_keeps_a_wait_and_merges_nothing_across_it():
    wait = cirq.WaitGate(cirq.Duration(nanos=20), qid_shape=(3,)).on(A)
    given = cirq.Circuit(X(A), subcircuit(wait), X(A) ** -1)
    operations = list(to_clifford_r(given).all_operations())
    before = cirq.Circuit(operations[: operations.index(wait)])
    assert distance_up_to_phase(before.unitary(), cirq.unitary(X)) < 1e-12
    assert str(from_cirq(given)) == "X Xdg"


@pytest.mark.parametrize(
    "text",
    ["MEASURE(m) 0  MEASURE(m) 0 1", "MEASURE(m) 0 1  REPEAT { H 0 MEASURE(m) 0 } UNTIL(m=0)"],
)
def test_a_key_of_two_widths_is_refused(text, tmp_path, capsys):
    with pytest.raises(mp.InputError, match="different numbers of qutrits into one key"):
        to_cirq(text)
    (source := tmp_path / "in.txt").write_text(text)
    assert run(["compile", str(source), "-o", str(tmp_path / "out.cirq.json")]) == 2
    assert "into one key" in capsys.readouterr().err
