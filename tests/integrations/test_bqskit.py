import asyncio
import pickle

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import MATRICES

bqskit = pytest.importorskip("bqskit")

from bqskit.compiler import Workflow  # noqa: E402
from bqskit.compiler.passdata import PassData  # noqa: E402
from bqskit.ir import gates  # noqa: E402

from metaplectic.integrations.bqskit import ToCliffordRPass, clifford_r_gates  # noqa: E402


def run_workflow(circuit, *passes):
    """Run as a worker of BQSKit's runtime does, which would listen on a fixed port."""
    data = PassData(circuit)
    asyncio.run(pickle.loads(pickle.dumps(Workflow(passes))).run(circuit, data))
    return pickle.loads(pickle.dumps((circuit, data)))


def test_bqskits_gates_are_ours():
    for name, gate in clifford_r_gates().items():
        assert np.allclose(gate.get_unitary(), MATRICES[name], atol=1e-14, rtol=0)


def test_the_pass_is_within_its_certificate():
    block = bqskit.Circuit(2, [3, 3])
    block.append_gate(gates.U8Gate(), 0, np.linspace(0.1, 2, 8))
    block.append_gate(gates.CSUMGate(3), (1, 0))
    circuit = bqskit.Circuit(3, [3, 3, 3])
    circuit.append_gate(gates.HGate(3), 2)
    circuit.append_circuit(block, (2, 0), as_circuit_gate=True)
    circuit.append_gate(gates.PDGate(2, 3), 0)
    circuit.append_gate(gates.EmbeddedGate(gates.RYGate(), 3, [0, 2]), 1, [0.3])
    wanted = circuit.get_unitary().numpy
    compiled, data = run_workflow(circuit, ToCliffordRPass(1e-5))
    report = data["metaplectic"]
    made = compiled.get_unitary().numpy * np.exp(1j * report["global_phase"])
    assert np.linalg.norm(wanted - made, 2) - 1e-12 <= report["error"] <= 1e-5
    assert compiled.gate_set <= set(clifford_r_gates().values())
    assert compiled.count(clifford_r_gates()["R"]) == report["r_count"]


def test_each_pass_adds_to_an_error_that_bounds_bqskits_distance():
    circuit = bqskit.Circuit(1, [3])
    circuit.append_gate(gates.EmbeddedGate(gates.RZGate(), 3, [0, 1]), 0, [0.3])
    wanted, data = circuit.get_unitary(), PassData(circuit)
    data.error = 0.25
    asyncio.run(ToCliffordRPass(1e-3).run(circuit, data))
    assert data.error == 0.25 + data["metaplectic"]["error"]
    assert 0 < circuit.get_unitary().get_distance_from(wanted) <= data.error - 0.25


def test_resets_and_barriers_pass_through():
    circuit, r_gate = bqskit.Circuit(1, [3]), clifford_r_gates()["R"]
    for gate in (r_gate, gates.BarrierPlaceholder(1, [3]), r_gate, gates.Reset(3)):
        circuit.append_gate(gate, 0)
    names = [operation.gate.name for operation in circuit]
    assert [op.gate.name for op in run_workflow(circuit, ToCliffordRPass())[0]] == names


def test_bad_input():
    with pytest.raises(mp.InputError, match="qudit 1 has dimension 2"):
        run_workflow(bqskit.Circuit(2, [3, 2]), ToCliffordRPass())
    with pytest.raises(mp.InputError, match="epsilon must be positive"):
        ToCliffordRPass(0)
