"""BQSKit: a pass that compiles a circuit on qutrits to Clifford+R."""

from functools import cache
from typing import Any

from metaplectic.arithmetic.booleans import to_boolean
from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.kinds import OPAQUE
from metaplectic.circuits.validation.sizes import check_gate_width
from metaplectic.circuits.views.unitary import float_matrix
from metaplectic.compiler.compile import compile_plain
from metaplectic.compiler.request import Request
from metaplectic.formats.circuits.float_gates import gates_from_floats
from metaplectic.formats.circuits.foreign import check_dimension
from metaplectic.formats.files import located
from metaplectic.integrations.extras import importing_extra
from metaplectic.search.effort import SearchOptions

with importing_extra("bqskit"):
    import bqskit
    from bqskit.compiler import BasePass
    from bqskit.ir import gates

__all__ = ["ToCliffordRPass", "clifford_r_gates"]

_CARRIED = (gates.MeasurementPlaceholder, gates.Reset, gates.BarrierPlaceholder)


@cache
def _gate_table() -> dict[str, Any]:
    table = {
        "H": gates.HGate(3),
        "Q": gates.ConstantUnitaryGate(float_matrix(Gate("Q")), [3]),
        "X": gates.ShiftGate(3),
        "Z": gates.ClockGate(3),
        "SUM": gates.CSUMGate(3),
    }
    table |= {f"{name}dg": gates.DaggerGate(each) for name, each in table.items()}
    return table | {"R": gates.EmbeddedGate(gates.ZGate(), 3, [0, 2])}  # PDGate(2) is not R.


def clifford_r_gates() -> dict[str, Any]:
    """Return BQSKit's gate for each name in the output."""
    return dict(_gate_table())


def _read(circuit: Any, carried: list[Any]) -> Circuit:
    """Translate a circuit, with a numbered measurement for each operation in `carried`."""
    for index, radix in enumerate(circuit.radixes):
        check_dimension(f"qudit {index}", radix)
    unfolded = circuit.copy()
    unfolded.unfold_all()
    read: list[Gate] = []
    for cycle, operation in unfolded.operations_with_cycles():
        qutrits = tuple(map(int, operation.location))
        if isinstance(operation.gate, _CARRIED):
            read.append(Gate(OPAQUE, qutrits, key=str(len(carried))))
            carried.append(operation)
            continue
        with located(f"cycle {cycle}, {operation.gate.name[:40]} on {qutrits}"):
            check_gate_width("it", len(qutrits))
            read += gates_from_floats(operation.get_unitary().numpy, qutrits)
    return Circuit(tuple(read), circuit.num_qudits)


class ToCliffordRPass(BasePass):  # type: ignore[misc]
    """Replace a circuit by Clifford+R gates within `epsilon` of the whole, up to a global phase.

    Resets and barriers pass through. The options are those of `compile_circuit`,
    but there are no ancillas, since a BQSKit circuit can hold no condition and no loop.
    `data["metaplectic"]` gets `r_count`, `r_depth`, `sum_count`, `error` and `global_phase`,
    and the error is added to `data.error`.
    """

    def __init__(
        self, epsilon: object = "1e-10", effort: str = "normal", per_gate: bool = False
    ) -> None:
        # Refused here, and not later inside a worker.
        self.epsilon = to_epsilon(epsilon)
        self.effort = SearchOptions(effort).effort
        self.per_gate = to_boolean(per_gate, "per_gate")

    async def run(self, circuit: Any, data: Any) -> None:
        """Compile `circuit` in place."""
        carried: list[Any] = []
        request = Request(to_epsilon(self.epsilon), self.effort, self.per_gate)
        compiled = compile_plain(_read(circuit, carried), request, SearchOptions(self.effort))
        written = bqskit.Circuit(circuit.num_qudits, circuit.radixes)
        for each in compiled.circuit.unrolled():
            if each.key is not None:
                written.append(carried[int(each.key)])
            else:
                written.append_gate(_gate_table()[each.name], each.qutrits)
        circuit.become(written)
        # BQSKit's distance between two unitaries is at most their distance in operator norm.
        data.error += compiled.error
        reported = ("r_count", "r_depth", "sum_count", "error", "global_phase")
        data["metaplectic"] = {name: getattr(compiled, name) for name in reported}
