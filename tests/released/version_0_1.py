"""A sample of what version 0.1 promised. Every line held on that version, so never change one."""

import json
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import metaplectic as mp
from metaplectic import paper

# A default of ... is not compared.
SIGNATURES = """
Circuit(gates=(), qutrits=...)
Condition(key, value, equal=True)
Gate(name, qutrits=(0,), parameters=(), key=None, conditions=())
compile_circuit(circuit, epsilon='1e-10', executor=None, *, effort='normal', per_gate=False,
    jobs=None, progress=None)
compile_mixed_circuit(circuit, epsilon='1e-10', executor=None, *, effort='normal', per_gate=False,
    jobs=None, progress=None)
simplify(circuit)
synthesize_batch(angles, epsilon='1e-10', effort='normal', levels=(0, 1), *, jobs=None,
    executor=None)
synthesize_diagonal(phases, epsilon='1e-10', effort='normal', *, jobs=None, executor=None,
    progress=None)
synthesize_mixed_diagonal(phases, epsilon='1e-10', effort='normal', *, jobs=None, executor=None,
    progress=None)
synthesize_mixed_rz(angle, epsilon='1e-10', effort='normal', levels=(0, 1), *, jobs=None,
    executor=None, progress=None)
synthesize_reflection(vector, epsilon='1e-10', effort='normal', *, jobs=None, executor=None,
    progress=None)
synthesize_rz(angle, epsilon='1e-10', effort='normal', levels=(0, 1), *, jobs=None, executor=None,
    progress=None)
synthesize_state(amplitudes, epsilon='1e-10', keep_phase=False, effort='normal', *, jobs=None,
    executor=None, progress=None)
synthesize_unitary(matrix, epsilon='1e-10', effort='normal', *, jobs=None, executor=None,
    progress=None)
to_json(result)
verify(result)
paper.approximate_p9(epsilon='1e-10')
paper.inject_p9(epsilon='1e-10')
paper.interior_points(polytope, *, improved=False, work=None)
paper.iterative_search(amplitudes, epsilon='1e-10', lambda_=0.1, *, oracle=..., trace=False)
paper.least_depth(amplitudes, epsilon='1e-10')
paper.least_r_count(amplitudes, epsilon='1e-10')
paper.magic_state(epsilon='1e-10')
paper.meniscus_points(amplitudes, epsilon, level, method='bisection', *, work=None)
paper.meniscus_prism(amplitudes, epsilon, level)
paper.reflection_axes(matrix)
paper.run_experiment(name, seed=0, samples=None, *, efforts=('fast', 'normal', 'high',
    'exhaustive'), progress=None)
paper.six_reflections(matrix, epsilon='1e-10', effort='fast')
paper.strongly_exceptional(amplitudes, epsilon, lambda_)
paper.table_rows(level)
paper.v_basis_rz(angle, epsilon='1e-10')
Mixture.sample(self, rng=None)
MixedCircuit.sample(self, rng=None)
paper.Polytope.from_vertices(points)
paper.Polytope.from_inequalities(matrix, bounds)
cirq.to_clifford_r(circuit, *, context=None, epsilon='1e-10', effort='normal', per_gate=False,
    jobs=None, executor=None)
cirq.from_cirq(circuit, qudits=None)
cirq.to_cirq(circuit, qudits=None)
mqt.from_mqt(circuit)
mqt.to_mqt(circuit)
bqskit.ToCliffordRPass(epsilon='1e-10', effort='normal', per_gate=False)
bqskit.clifford_r_gates()
dask.cluster_executor(address)
"""

OPTIONS = """
rz: --levels --mixed --sample --seed -e --epsilon --effort=fast|normal|high|exhaustive --jobs
    --scheduler --format=text|json|ditqasm|cirq -o --output
state: --keep-phase -e --epsilon --effort=fast|normal|high|exhaustive --jobs --scheduler
    --format=text|json|ditqasm|cirq -o --output
reflection: -e --epsilon --effort=fast|normal|high|exhaustive --jobs --scheduler
    --format=text|json|ditqasm|cirq -o --output
diagonal: --mixed --sample --seed -e --epsilon --effort=fast|normal|high|exhaustive --jobs
    --scheduler --format=text|json|ditqasm|cirq -o --output
unitary: --variable -e --epsilon --effort=fast|normal|high|exhaustive --jobs --scheduler
    --format=text|json|ditqasm|cirq -o --output
compile: --per-gate --mixed --sample --seed -e --epsilon --effort=fast|normal|high|exhaustive --jobs
    --scheduler --format=text|json|ditqasm|cirq -o --output
batch: --column --levels -e --epsilon --effort=fast|normal|high|exhaustive --jobs --scheduler -o
    --output --resume --overwrite
simplify: --format=text|json|ditqasm|cirq -o --output
verify:
paper search: -e --epsilon --lambda --oracle=easy|limited|complete --trace
    --format=text|json|ditqasm|cirq -o --output
paper exceptional: -e --epsilon --lambda
paper points: -e --epsilon -k --level --method=bisection|improved|fast
paper polytope: --improved
paper depth: -e --epsilon --format=text|json|ditqasm|cirq -o --output
paper r-count: -e --epsilon --format=text|json|ditqasm|cirq -o --output
paper table: --circuits --format=text|json
paper p9: -e --epsilon --format=text|json|ditqasm|cirq -o --output
paper magic: -e --epsilon --format=text|json|ditqasm|cirq -o --output
paper inject: -e --epsilon --format=text|json|ditqasm|cirq -o --output
paper reflections: --variable -e --epsilon --effort=fast|normal|high|exhaustive
    --format=text|json|ditqasm|cirq -o --output
paper v-basis: -e --epsilon --format=text|json
paper experiment: --seed --samples --effort=fast|normal|high|exhaustive -o --output --no-plot
"""

FILES = {
    "matrix.txt": "0.6 0.8i 0\n0.8i 0.6 0\n0 0 1\n",
    "named.json": '{"A": [[0, 1, 0], [1, 0, 0], [0, 0, 1]], "B": [[1,0,0], [0,1,0], [0,0,-1]]}',
    "circuit.txt": "H 0\nRZ(pi/7) 0\nSUM 0 1\nP9 1\nMEASURE(m) 0\nIF(m=1) X 1\nRESET 0\n",
    "word.txt": "H R R Hdg R\n",
    "angles.csv": "name,angle,tilt,epsilon\na,pi/7,0.1,\nb,45deg,0.2,0.3\n",
    "bad.txt": "pi/7\npi/\n",
    "triangle.json": '{"vertices": [[0, 0], [4, 0], [0, "7/2"]]}',
}

# Each session runs in a new folder that holds FILES. A line must exit with 0, or with the status
# before its "!". After "=>" stands a pattern for its output, or for the file before a colon.
SESSIONS = [
    r"""
    --version => metaplectic \d
    --help
    rz -h
    rz 2pi => ^([HQXZ](dg)? )*R( [HQXZ](dg)?)*$
    rz -pi/4 -e 0.03 --effort exhaustive --levels 1 2 --format json => "levels": \[1, 2\]
    rz 45deg --epsilon 0.1 --effort fast --jobs 1 --output a.json => a.json: "r_count"
    verify a.json => verified
    rz 0.3 -e 0.1 --effort normal --format ditqasm => DITQASM
    rz 0.3 -e 0.1 -o a.qasm => a.qasm: DITQASM
    rz 0.3 -e 0.1 -o b.json --format text => b.json: ^[HQXZR]
    rz 0.3 -e 0.1 -o - => ^[HQXZR]
    rz 0.3 -e 0.01 --mixed -o m.json => m.json: "branches"
    verify m.json
    rz 0.3 -e 0.01 --mixed --sample 2 --seed 1
    2! rz pi/
    2! verify missing.json
    """,
    r"""
    rz 0.3 -e 0.1 -o x.csv => x.csv: ^[HQXZR]
    rz 0.3 -e 0.1 -o x.jsonl => x.jsonl: ^[HQXZR]
    state 1 2 -e 0.1 -o x.npy => x.npy: ^[HQXZR]
    compile word.txt -o x.py => x.py: ^R$
    simplify word.txt -o x.html => x.html: ^R$
    paper p9 -e 0.1 -o x.xml => x.xml: ^[HQXZR]
    """,
    r"""
    state 0.6 -0.8j -e 0.01 --keep-phase --effort high --jobs 1 -o s.json => s.json: "level"
    verify s.json
    state 1 0 0 0 1 0 0 0 1 --format text => SUM
    reflection 0 0 1 => ^R$
    reflection 1 2 -e 0.1 --effort fast --jobs 1 --format json -o r.json
    verify r.json
    diagonal 0 0 2pi/3 => ^Q$
    diagonal 0 0.3 -0.3 -e 0.1 --effort fast --jobs 1 --format json -o d.json
    verify d.json
    diagonal 0 0.3 -0.3 -e 0.1 --mixed --sample 2 --seed 1
    unitary matrix.txt -e 0.1 --effort fast --jobs 1 --format json -o u.json
    verify u.json
    unitary named.json --variable B => ^R$
    """,
    r"""
    compile circuit.txt -e 0.1 --per-gate --effort fast --jobs 1 --format json -o c.json
    verify c.json
    compile c.json -e 0.1 => MEASURE\(m\) 0
    compile circuit.txt -e 0.1 --mixed --sample 2 --seed 1 -o run.txt => run-2.txt: SUM
    simplify word.txt --format ditqasm -o w.qasm
    simplify w.qasm => ^R$
    """,
    r"""
    batch angles.csv -e 0.1 --column tilt --levels 1 2 --effort fast --jobs 1 => "angle": "0.2"
    batch angles.csv -e 0.1 -o b.jsonl
    batch angles.csv -e 0.1 -o b.jsonl --resume
    batch angles.csv -e 0.2 -o b.jsonl --overwrite
    verify b.jsonl
    batch angles.csv -e 0.1 -o b.csv
    verify b.csv
    batch angles.csv -e 0.1 -o b.tsv => b.tsv: ^\{"line": 2
    verify b.tsv
    2! batch bad.txt -e 0.1 -o bad.jsonl => bad.jsonl: "failure"
    1! verify bad.jsonl
    """,
    r"""
    paper search 0.3+0.7i exp(2i) -e 0.01 --lambda 3/4 --oracle easy --trace --format json -o s.json
    paper search dual
    paper exceptional dual -e 1e-6 --lambda 2
    paper points 0.3+0.7i exp(2i) -e 0.1 -k 6 --method fast
    paper points 0.3+0.7i exp(2i) -e 0.1 --level 4
    paper polytope triangle.json --improved => (?m)^1 1$
    paper depth 0.3+0.7i exp(2i) -e 0.1 --format json -o d.json
    paper r-count 0.3+0.7i exp(2i) -e 0.1 --format json -o r.json
    verify r.json
    paper table 30 --circuits --format text
    paper p9 -e 0.1 --format json -o p.json
    paper magic -e 0.1 --format json -o m.json
    paper inject -e 0.1 --format text -o i.txt => i.txt: MEASURE
    paper reflections named.json --variable A -e 0.1 --effort fast --format json -o six.json
    paper v-basis pi/7 -e 0.01 --format json => "v_count"
    paper experiment reflections --seed 1 --samples 1 --effort fast -o e --no-plot => e.csv: fast
    """,
]

STATE = ["cos(1)*exp(2i)", "sin(1)*exp(0.3i)"]
MATRIX = [[0.6, 0.8j, 0], [0.8j, 0.6, 0], [0, 0, 1]]
CIRCUIT = "H 0  RZ(pi/7) 0  SUM 0 1"


def read(value, attributes):
    return [getattr(value, name) for name in attributes.split()]


def sample_single_targets():
    seen = []
    with ThreadPoolExecutor(1) as executor:
        common = {"jobs": 1, "executor": executor, "progress": seen.append}
        results = [
            mp.synthesize_rz("pi/7", 0.01, "exhaustive", (1, 2), **common),
            mp.synthesize_state([0.6, 0.8j], 0.01, True, "fast", **common),
            mp.synthesize_reflection([1, 2], 0.01, "high", **common),
            mp.synthesize_diagonal([0, 0.3, "pi/7"], 0.01, "fast", **common),
            mp.synthesize_unitary(np.array(MATRIX), 0.01, "normal", **common),
        ]
    for result in results:
        read(result, "circuit exhaustive level level_proved")
        assert result.r_count == result.circuit.r_count > 0
        assert result.error <= result.epsilon == Fraction(0.01)
        assert isinstance(result.global_phase, Decimal)
        assert pickle.loads(pickle.dumps(result)) == result
        assert mp.verify(result).ok
    assert [read(each, "done total r_count") for each in seen]


def sample_numbers():
    values = {
        "3pi/8": 3 * math.pi / 8, "2^-3": 0.125, "10⁻¹": 0.1, "45°": math.pi / 4,
        "np.pi/4": math.pi / 4, r"\pi/4": math.pi / 4, "1/Sqrt[2]": 0.5**0.5, "1.5*^-1": 0.15,
        "2e^2": 2 * math.e**2, "2e^(-1)": 2 / math.e, "2(0.3)": 0.6, "pi/2+-0.3": math.pi / 2 - 0.3,
        "0.3 rad": 0.3, "abs(0.6-0.8i)": 1, Fraction(1, 3): 1 / 3, Decimal("0.7"): 0.7,
        np.float32(0.5): 0.5, "2 sqrt(2)": 8**0.5,
    }  # fmt: skip
    for number, value in values.items():
        saved = json.loads(mp.to_json(mp.synthesize_rz(number, 0.01, "fast")))
        saved["target"]["angle"] = repr(value)
        saved["error"] = saved["epsilon"] = 0.0101
        assert mp.verify(saved), number


def sample_batches():
    good, bad = mp.synthesize_batch(["2pi", "pi/"], 0.1, "fast", (1, 2), jobs=1, executor=None)
    assert (good.r_count, type(bad)) == (1, mp.InputError)
    assert [each.r_count for each in mp.synthesize_batch({"2pi": "a count"})] == [1]


def sample_circuits():
    condition = mp.Condition("m", 1, False)
    gates = [
        mp.Gate("R"),
        mp.Gate("MEASURE", (0,), (), "m"),
        mp.Gate("X", (1,), (), None, (condition,)),
    ]
    circuit = mp.Circuit(tuple(gates), 2)
    assert read(condition, "key value equal") == ["m", 1, False]
    assert read(gates[2], "name qutrits parameters key conditions") == [
        "X",
        (1,),
        (),
        None,
        (condition,),
    ]
    assert read(circuit, "gates qutrits r_count r_depth sum_count") == [tuple(gates), 2, 1, 1, 0]
    assert (len(circuit), list(circuit), mp.Circuit().qutrits) == (3, gates, 1)
    assert json.loads(mp.to_json(circuit))["qutrits"] == 2
    assert str(mp.simplify("H R R Hdg R")) == "R"
    compiled = mp.compile_circuit(CIRCUIT, 0.01, None, effort="fast", per_gate=True, jobs=1)
    read(compiled, "circuit r_count r_depth epsilon error global_phase")
    assert (compiled.sum_count, compiled.per_gate, len(compiled.pieces)) == (1, True, 1)
    assert mp.compile_circuit(circuit).r_count <= 1


def sample_mixtures():
    for mixture in (
        mp.synthesize_mixed_rz("pi/7", 0.01, "fast", (1, 2), jobs=1),
        mp.synthesize_mixed_diagonal([0, 0.3, 0.7], 0.1, "fast", jobs=1),
    ):
        assert mixture.r_count <= mixture.worst_r_count
        assert mixture.error <= mixture.epsilon
        assert sum(branch.probability for branch in mixture.branches) == 1
        assert all(branch.r_count == branch.circuit.r_count for branch in mixture.branches)
        for rng in 1, random.Random(1), np.random.default_rng(1):
            assert mixture.sample(rng=rng) in [branch.circuit for branch in mixture.branches]
    mixed = mp.compile_mixed_circuit(CIRCUIT, 0.01, None, effort="fast", per_gate=False)
    read(mixed, "r_count epsilon error per_gate pieces")
    assert mixed.sample(rng=1).r_count <= mixed.worst_r_count


def sample_checking():
    text = mp.to_json(mp.synthesize_rz("pi/7", 0.01))
    Path("saved.json").write_text(text)
    for form in text, json.loads(text), "saved.json", Path("saved.json"):
        assert read(mp.verify(form), "ok failures") == [True, ()]
    false = mp.verify(json.loads(text) | {"r_count": 1})
    assert (bool(false), len(false.failures), false.error <= 0.01) == (False, 1, True)


def sample_exceptions():
    assert issubclass(mp.TooLargeError, mp.InputError)
    assert issubclass(mp.InputError, ValueError)
    assert issubclass(mp.MetaplecticWarning, UserWarning)
    assert issubclass(mp.SearchInterrupted, KeyboardInterrupt)
    assert mp.SearchInterrupted("best").result == "best"
    assert isinstance(mp.__version__, str)


def sample_paper_searches():
    outcome = paper.iterative_search(STATE, 0.01, 0.75, trace=True)
    read(outcome, "is_exception level limit state result")
    read(outcome.trace[0], "level points inspected feasible")
    exceptional = paper.strongly_exceptional(paper.DUAL_LATTICE_EXAMPLE, 1e-6, 2)
    read(exceptional, "level threshold")
    assert exceptional.points.lower <= exceptional.points.upper
    read(
        paper.least_depth(STATE, 0.1),
        "depth proved level state layers depths all_candidates result",
    )
    read(paper.least_r_count(paper.PHI, 0.1), "r_count proved least_level state result")
    row = paper.table_rows(30)[0]
    read(row, "search log_distance residual differences phi p9")
    read(row.proxy, "closest state distance")
    read(row.proxy.shift, "a b")


def sample_paper_polytopes():
    triangle, work = paper.Polytope.from_vertices([[0, 0], [4, 0], [0, 4]]), paper.EnumerationWork()
    same = paper.Polytope.from_inequalities([[-1, 0], [0, -1], [1, 1]], [0, 0, 4])
    assert (same.dimension, len(same.vertices), same.is_empty) == (2, 3, False)
    points = paper.interior_points(triangle, improved=True, work=work)
    assert sorted(points) == [(1, 1), (1, 2), (2, 1)]
    assert all(read(work, "oracle_calls bisections"))
    assert paper.meniscus_prism(STATE, 0.1, 4).dimension == 4
    assert {len(point) for point in paper.meniscus_points(STATE, 0.1, 7, "fast", work=work)} == {4}


def sample_paper_gates():
    for result in (
        paper.approximate_p9(0.1),
        paper.magic_state(0.1),
        paper.six_reflections(MATRIX, 0.1, "fast"),
    ):
        assert mp.verify(result)
    injected = paper.inject_p9(0.1)
    read(injected, "circuit magic_state")
    read(injected.outcomes[0], "probability error")
    assert len(paper.reflection_axes(MATRIX)) <= 6
    read(paper.v_basis_rz("pi/7", 0.01), "gates v_count error global_phase")
    experiment = paper.run_experiment("solvability", 1, 20, efforts=["fast"], progress=None)
    read(experiment, "columns rows slopes to_png")
    assert experiment.columns[0] in experiment.to_csv()


def sample_cirq():
    cirq = pytest.importorskip("cirq")
    from metaplectic.integrations.cirq import from_cirq, to_cirq, to_clifford_r

    qudits = cirq.LineQid.range(2, dimension=3)
    assert str(from_cirq(to_cirq("H 0  SUM 0 1", qudits), qudits)).split()[-3:] == ["SUM", "0", "1"]
    given = cirq.Circuit(cirq.XPowGate(dimension=3)(qudits[0]) ** 0.3)
    made = to_clifford_r(given, context=None, epsilon=0.01, effort="fast", per_gate=True, jobs=1)
    assert cirq.allclose_up_to_global_phase(made.unitary(), given.unitary(), atol=0.03)


def sample_mqt():
    pytest.importorskip("mqt.qudits")
    from metaplectic.integrations.mqt import from_mqt, to_mqt

    assert mp.compile_circuit(from_mqt(to_mqt(mp.simplify("H 0  R 0  SUM 0 1")))).r_count == 1


def sample_bqskit():
    bqskit = pytest.importorskip("bqskit")
    from metaplectic.integrations.bqskit import ToCliffordRPass, clifford_r_gates

    assert isinstance(ToCliffordRPass(0.1, "fast", True), bqskit.compiler.BasePass)
    assert np.allclose(clifford_r_gates()["R"].get_unitary(), np.diag([1, 1, -1]))


def sample_dask():
    distributed = pytest.importorskip("distributed")
    from metaplectic.cli.application import run
    from metaplectic.integrations.dask import cluster_executor

    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1",
        dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0",
    ) as cluster:  # fmt: skip
        with cluster_executor(cluster.scheduler_address) as executor:
            assert mp.compile_circuit(CIRCUIT, 0.1, executor).error <= 0.1
        assert (
            run(["batch", "angles.csv", "-e", "0.1", "--scheduler", cluster.scheduler_address]) == 0
        )
