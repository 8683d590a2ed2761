"""A sample of what version 0.2 added. Every line held on that version, so never change one."""

from pathlib import Path

import numpy as np
import pytest

import metaplectic as mp
from released.version_0_1 import CIRCUIT, MATRIX, read
from released.version_0_1 import FILES as EARLIER_FILES

SIGNATURES = """
Gate(name, qutrits=(0,), parameters=(), key=None, conditions=(), *, levels=None)
compile_circuit(circuit, epsilon='1e-10', executor=None, *, effort='normal', per_gate=False,
    ancillas=0, jobs=None, progress=None, cache=None)
compile_mixed_circuit(circuit, epsilon='1e-10', executor=None, *, effort='normal', per_gate=False,
    ancillas=0, jobs=None, progress=None, cache=None)
controlled(values_by_qutrit, gate)
estimate(circuit, epsilon='1e-10', mixed=False, ancillas=0, *, per_gate=False)
from_json(text)
load(path)
loop(body, until)
parse_circuit(text)
read_circuit(path)
synthesize_diagonal(phases, epsilon='1e-10', effort='normal', *, ancillas=0, jobs=None,
    executor=None, progress=None)
synthesize_mixed_diagonal(phases, epsilon='1e-10', effort='normal', *, ancillas=0, jobs=None,
    executor=None, progress=None)
synthesize_mixed_rz(angle, epsilon='1e-10', effort='normal', levels=(0, 1), *, ancillas=0,
    jobs=None, executor=None, progress=None)
synthesize_mixed_unitary(matrix, epsilon='1e-10', effort='normal', *, ancillas=0, jobs=None,
    executor=None, progress=None)
synthesize_rz(angle, epsilon='1e-10', effort='normal', levels=(0, 1), *, ancillas=0, jobs=None,
    executor=None, progress=None)
synthesize_unitary(matrix, epsilon='1e-10', effort='normal', *, ancillas=0, jobs=None,
    executor=None, progress=None)
Circuit.unitary(self)
Circuit.inverse(self)
Circuit.to_text_diagram(self, max_columns=60)
Circuit.to_svg(self, max_columns=60, title='')
cirq.to_clifford_r(circuit, *, context=None, epsilon='1e-10', effort='normal', per_gate=False,
    jobs=None, executor=None, ancillas=0, mixed=False, rng=None)
"""

OPTIONS = """
rz: --ancillas
state: --variable
reflection: --variable
diagonal: --variable --ancillas
unitary: --ancillas --mixed --sample --seed
compile: --target --cache --ancillas
estimate: -e --epsilon --mixed --ancillas --per-gate --format=table|json|csv -o --output --plot
batch: --format=jsonl|csv
"""

FILES = EARLIER_FILES | {
    "vectors.json": '{"x": [0, 0, 1], "y": [1, 1, 1]}',
    "controls.txt": "CTRL(0=1) X 1\nRZ(0.3, levels=(1, 2)) 0\n",
    "loop.txt": "REPEAT { H 0  MEASURE(m) 0 } UNTIL(m!=0)\n",
}

SESSIONS = [
    r"""
    rz np.deg2rad(30) -e 0.1 --ancillas 1 -o a.json
    verify a.json
    rz '\frac{\pi}{7}' -e 0.1
    rz =PI()/7 -e 0.1
    state '[0.6, -0.8j]' -e 0.1
    state vectors.json --variable y => ^H
    reflection vectors.json --variable x => ^R$
    diagonal vectors.json --variable x -e 0.1 --ancillas 1
    unitary matrix.txt -e 0.1 --ancillas 1
    unitary matrix.txt -e 0.1 --mixed --sample 2 --seed 1
    """,
    r"""
    compile controls.txt -e 0.1 --ancillas 4 --cache kept -o c.json
    verify c.json
    compile c.json --target -e 0.2
    compile loop.txt => UNTIL\(m!=0\)
    estimate circuit.txt -e 0.1 --epsilon 0.01 --format csv => ^epsilon,r_count,r_depth,sum_count
    estimate circuit.txt --mixed --ancillas 1 --per-gate -o e.json => e.json: "r_count"
    estimate circuit.txt --format table => R-count
    """,
    r"""
    batch angles.csv -e 0.1 --format jsonl => "columns": \{"name": "a"
    batch angles.csv -e 0.1 --format csv => ^line,angle,effort,level_j,level_k,r_count,epsilon,
    batch angles.csv -e 0.1 -o b.csv => b.csv: exhaustive,gates,failure,name,tilt\n2,pi/7,
    batch angles.csv -e 0.1 -o b.csv --resume
    """,
]


def sample_building_circuits():
    pair = mp.Circuit([mp.Gate("H", 0), mp.Gate("SUM", (0, 1))])
    circuit = pair + mp.Gate("RZ", 1, "pi/7", levels=(1, 2)) + pair.inverse()
    assert (circuit[:2], tuple(circuit[2].levels), circuit.unitary().shape) == (
        pair,
        (1, 2),
        (9, 9),
    )
    assert circuit.to_text_diagram(60).startswith("0:")
    assert "<svg" in circuit.to_svg(60, "a title")
    body = [mp.Gate("H", 0), mp.Gate("MEASURE", 0, key="m")]
    repeated = mp.Circuit([mp.loop(body, [mp.Condition("m", 0, equal=False)])])
    assert mp.read_circuit("loop.txt") == repeated
    assert mp.parse_circuit("CTRL(0!=2) X 1")[0] == mp.controlled({0: "!=2"}, mp.Gate("X", 1))


def sample_ancillas():
    for result in (
        mp.synthesize_rz("pi/7", 1e-4, ancillas=1),
        mp.synthesize_diagonal([0, 0, 0.3], 0.1, ancillas=1),
        mp.synthesize_unitary(MATRIX, 0.1, ancillas=1),
        mp.synthesize_mixed_rz("pi/7", 0.1, ancillas=1),
        mp.synthesize_mixed_diagonal([0, 0, 0.3], 0.1, ancillas=1),
        mp.synthesize_mixed_unitary(MATRIX, 0.1, "fast", ancillas=1, jobs=1),
    ):
        assert result.qutrits == 1 + result.ancillas
        assert result.r_count <= result.worst_r_count
    assert result.branches[0].r_count <= result.branches[0].worst_r_count
    for compile_ in mp.compile_circuit, mp.compile_mixed_circuit:
        compiled = compile_(CIRCUIT, 0.1, ancillas=1, cache="kept")
        read(compiled, "worst_r_count r_depth sum_count")
        assert compiled.qutrits == 2 + compiled.ancillas


def sample_estimates():
    estimate = mp.estimate(CIRCUIT, 1e-6, True, 0, per_gate=True)
    assert read(estimate, "epsilon sum_count qutrits") == [1e-6, 1, 2]
    assert 0 < estimate.r_depth <= estimate.r_count < mp.estimate(CIRCUIT, 1e-6).r_count
    assert isinstance(estimate, mp.Estimate)


def sample_reading_results():
    result = mp.synthesize_rz("pi/7", 0.01, "exhaustive")
    Path("saved.json").write_text(mp.to_json(result))
    assert (
        mp.load("saved.json").circuit == mp.from_json(mp.to_json(result)).circuit == result.circuit
    )
    assert "exhaustive" in mp.verify(result).unchecked
    assert (f"{result.epsilon:.1e}", np.log10(result.epsilon)) == ("1.0e-02", -2)
    made = np.exp(1j * result.global_phase) * result.circuit.unitary()
    assert np.linalg.norm(made - mp.parse_circuit("RZ(pi/7) 0").unitary(), 2) <= 0.01


def sample_cirq_mixtures():
    cirq = pytest.importorskip("cirq")
    from metaplectic.integrations.cirq import to_clifford_r

    given = cirq.Circuit(cirq.ZPowGate(dimension=3)(cirq.LineQid(0, 3)) ** 0.3)
    first, second = (to_clifford_r(given, epsilon=0.1, ancillas=0, mixed=True, rng=1) for _ in "12")
    assert first == second


def sample_plot():
    pytest.importorskip("matplotlib")
    from metaplectic.cli.application import run

    assert run(["estimate", "word.txt", "--plot", "costs.svg"]) == 0
    assert "<svg" in Path("costs.svg").read_text(encoding="utf-8")
