"""A sample of what version 0.3 added. Every line held on that version, so never change one."""

import numpy as np

import metaplectic as mp
from released.version_0_1 import read
from released.version_0_2 import FILES as EARLIER_FILES

SIGNATURES = """
compile_circuit(circuit, *, gate_set='clifford+r', from_zero=False, drop_phases=False)
compile_mixed_circuit(circuit, *, gate_set='clifford+r', from_zero=False, drop_phases=False)
estimate(circuit, *, gate_set='clifford+r', from_zero=False, drop_phases=False, progress=None)
evolve(hamiltonian, time, qutrits)
repeat(body, times)
subcircuit(body, qutrits, name=None)
synthesize_batch(angles, *, gate_set='clifford+r', ancillas=0)
synthesize_diagonal(phases, *, gate_set='clifford+r')
synthesize_mixed_diagonal(phases, *, gate_set='clifford+r')
synthesize_mixed_rz(angle, *, gate_set='clifford+r')
synthesize_mixed_unitary(matrix, *, gate_set='clifford+r')
synthesize_reflection(vector, *, gate_set='clifford+r', ancillas=0)
synthesize_rz(angle, *, gate_set='clifford+r')
synthesize_state(amplitudes, *, gate_set='clifford+r', ancillas=0)
synthesize_unitary(matrix, *, gate_set='clifford+r')
trotter(terms, time, steps, order=2)
verify(result, *, progress=None)
Circuit.unrolled(self)
cirq.from_cirq(circuit, *, keep_blocks=False, embed_qubits=False)
cirq.to_clifford_r(circuit, *, from_zero=False, drop_phases=False, keep_blocks=False,
    embed_qubits=False)
cirq.to_clifford_t(circuit, *, context=None, epsilon='1e-10', effort='normal', per_gate=False,
    from_zero=False, drop_phases=False, jobs=None, executor=None, ancillas=0, mixed=False, rng=None,
    keep_blocks=False, embed_qubits=False)
"""

OPTIONS = """
rz: --gate-set
state: --gate-set --ancillas
reflection: --gate-set --ancillas
diagonal: --gate-set
unitary: --gate-set
batch: --gate-set --ancillas
compile: --gate-set --from-zero --drop-phases --keep-blocks --embed-qubits
estimate: --gate-set --from-zero --drop-phases --embed-qubits
simplify: --keep-blocks --embed-qubits
"""

FILES = EARLIER_FILES | {
    "blocks.txt": "PREPARE(1, 1, 0) 0  DEFINE f { RX(0.3) 0  CZ 0 1  T 1 }  REPEAT 9 { f 0 1 }"
}

SESSIONS = [
    r"""
    rz 0.3 -e 0.01 --gate-set t --ancillas 3 -o t.json => t.json: "t_count"
    verify t.json
    2! rz 0.3 --gate-set clifford+t --ancillas 0
    compile blocks.txt -e 0.1 --from-zero --drop-phases -o b.json
    verify b.json
    estimate blocks.txt --gate-set r --gate-set t --format csv => ^epsilon,gate_set,r_count,
    """
]


def sample_clifford_t():
    result = mp.compile_circuit("P9 0  CTRL(0=2) X 1", gate_set="t", ancillas=0)
    assert read(result, "gate_set r_count error") == ["clifford+t", 0, 0]
    assert 0 < result.t_depth <= result.t_count == result.worst_t_count <= 4


def sample_blocks():
    circuit = mp.trotter([(np.diag([1, 0, -1]), 0), (np.ones((3, 3)), 0)], 1, 10**6)
    named = mp.Circuit([mp.subcircuit(circuit, 1, "step")]) * 2
    assert mp.estimate(named, 0.1).by_name["step"].uses == 2
