"""Good input for each reader, from which the fuzzer starts."""

import io
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

import metaplectic as mp
from metaplectic.formats.circuits.text import parse_circuit

_SAVED_RESULTS = Path(__file__).resolve().parents[1] / "tests/verification/format_version_1"
_MATRIX = np.array([[0.6, 0.8j, 0], [0.8j, 0.6, 0], [0, 0, 1]])
_CIRCUIT = """H 0  RZ(pi/7) 0  SUM 0 1  # a comment
SWAP 0 1  RY(0.3, levels=(2, 1)) 1  EVOLVE(pi/7; 1, i, 0; -i, 0, 0; 0, 0, -1) 0
P9 1  DIAGONAL(0, 0.1, pi) 0
UNITARY(0, 1, 0; 1, 0, 0;
  0, 0, i) 1
MEASURE(m) 0 1  RESET 0  MEASURE("a key") 0  IF(m=1, "a key"!=0) X 2
IF(m=01) { SUM 0,1; CTRL(0=2) { UNITARY([[0, 1, 0], [1, 0, 0], [0, 0, i]]) 1 } }  // blocks
"""
_EXACT_CIRCUIT = "H 0 R 0 R 1 SUM 0 1 SUMdg 0 1 MEASURE(c[1]) 0 IF(c[1]=2) Q 1 RESET 1"
_LOOPS = """REPEAT {
  REPEAT { RESET 0  H 0  R 0  MEASURE(a) 0 } UNTIL(a!=0)
  IF(a=1) X 1  MEASURE(b) 1
} UNTIL(a=1, b!=2)
IF(b=0) CTRL(0=1, 1=2, 2=0, 3=1, 4=1) RZ(pi/7) 5
"""
_BLOCKS = """DEFINE step { H 0  RZ(pi/7) 1  SUM 0 1 }
DEFINE read { step 1 0  MEASURE(m) 0 }
REPEAT 1000 { read 2 0  IF(m=1) REPEAT 2 { step 0 1 }  CTRL(3=1) step 0 2 }
"""
_NAMED = """PREPARE(1, 1, 0) 0  T 0  CZ 0 1  RX(0.3, levels=(2, 0)) 1  CTRL(2=1) SWAP 0 1
EVOLVE(0.3; 1, 0, 0; 0, 0, i; 0, -i, 0) 2  PHASE(pi/7) 1  X12 0  I 2
"""
_DITQASM = 'DITQASM 2.0;\ninclude "qelib1.inc";\nqreg q [3][3,3,3];\ncreg c[3];\n'

_EXPRESSIONS = (
    *("-0.3", "3pi/8", "2^-30", "10⁻³", "0.6-0.8j", "45°", "−π/4", "1/Sqrt[2]", "1.5*^-7"),
    *("exp(2i*np.pi/9)", "√2 omega**2", "abs(conj(log(e)))", r"asin(tanh(\pi/4)) deg"),
    *(r"$\frac{2\pi}{7} \cdot 30^\circ$", "=PI()/7", "np.deg2rad(np.float64(30))", "1.0D+00"),
    "atan(sinh(1e-40))/acos(cos(1e30)) - tan(cosh(sin(1)))",
)
_STATEMENTS = (
    "h q[0]; x q[1]; z q[2]; s q[0]; csum q[0], q[1]; // done",
    "rz (0, 1, pi/7) q[1]; virtrz (2, pi) q[0]; /* and */ rxy (0, 2, 0.3, 0.1) q[2];",
    "rh (0, 1) q[0]; cx (0, 1, 1, 0.0) q[0], q[1]; ls (0.3) q[0], q[1]; ms (0.3) q[1], q[2];",
    "x q[0] ctl q[1] q[2] [1, 2]; barrier q; cuone (side.npy) q[0];",
    "qreg r [3][3,3,3]; s q[0] ctl q[1] q[2] r[0] r[1] r[2] [1, 2, 0, 1, 1];",
    "measure q -> c; reset q[0]; if (c[0]==1 && c[1]!=2) x q[1];",
)
_TEXT_MATRICES = (
    "[1 1 1; 1 omega omega^2; 1 omega^2 omega] / sqrt(3)",
    "{{1/Sqrt[2], I/Sqrt[2], 0}, {I/Sqrt[2], 1/Sqrt[2], 0}, {0, 0, 1}} (* U *)",
    "Shift\n\n0;0;1,0\n1,0;0;0\n0;1,0;0\n",
    ',a,b,c\r\nx,"1",0,0\r\ny,0,0.6+0.8i,0\r\nz,0,0,1\r\n',
    "| a | b | c |\n|---|---|---|\n| 1 | 0 | 0 |\n| 0 | 1 | 0 |\n| 0 | 0 | 1 |",
    "U =\n  1.0e-03 *\n Columns 1 through 2\n 1 + 0i  0\n 0  1\n 0  0\n Column 3\n 0\n 0\n 1\n",
    '{"U": [[1, "0", [0, 0]], [0, {"re": 0, "im": 1}, 0], [0, 0, 1.0]]}',
    '{"real": [[1, 0], [0, 1]], "imag": [[0, 0], [0, 0]]}',
    "%%MatrixMarket matrix coordinate complex hermitian\n% U\n3 3 2\n2 1 0 1\n3 3 1 0\n",
    "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n0\n0\n",
    "Matrix([[0, 1, 0], [1, 0, 0], [0, 0, exp(I*pi/3)]])",
    "%{\n[1 0; 0 1]\n%}\nomega = exp(2i*pi/3); U = [0 omega; 1 0]./sqrt(1);%shift\ndisp(U)\nn = 2",
    r"\[ U = \frac{1}{\sqrt2} \begin{pmatrix} 1 & i \\ i & 1 \end{pmatrix} \]",
    "ComplexF64[0.0 + 1.0im 0; 0 1] #= Julia =#",
    f"Quantum object: dims=[[3], [3]], shape=(3, 3), type='oper'\nQobj data =\n{_MATRIX}",
    ",|2>,|0>,|1>\n<1|,0,0,1\n<0|,0,1,0\n<2|,1,0,0\n",
    *("U = -np.diag(np.array([1, 1j, -1]))", "DiagonalMatrix[{1, I, -1}]", "diag(1, i, -1)"),
    str(_MATRIX),
    repr(_MATRIX.astype(np.complex64)),
)
_TEXT_VECTORS = (
    *("[0.6 0.8 0. ]", "psi = [3; 4i; 0] / 5; % note", "{1, I, 0}/Sqrt[2]", "a;b;c\n0,6;0,8;0"),
    *(",0\n0,0.6\n1,0.8j\n2,0", "State\n|0>,1\n|1>,0\n|2>,i\n", '{"v": [[1, 0], [0, 1], [0, 0]]}'),
    r"\begin{bmatrix} 1 \\ \omega \\ 0 \end{bmatrix}",
    "%%MatrixMarket matrix array unsigned-integer general\n3 1\n1\n0\n0\n",
    *("0.48|0⟩ - 0.64j|1⟩ + (0.6+0j)|2⟩", "psi = (|00> + |1,1> - |2>|2>)/sqrt(3)"),
    *("state,amplitude\n00,1\n22,1\n11,1", "# re im\n1 0\n0 1\n1 1", "re,1,0,1\nim,0,1,1"),
    *("level;magnitude;phase (deg)\n2;0,6;90\n0;0,8;0", "probability\n0.5\n0.5\n0"),
    str(np.exp(1j * np.arange(10))),
)
_PHASES = (
    *("# degrees\n0\n45\n90", "phase,unit\n0,deg\n1,deg\n2,deg", "phases_deg = [0, 45, 90]"),
    *("# from turns\nlevel;phase\n;[rad]\n2;0,5\n0;1", "|22> pi\n|01> 45 deg"),
)
_ANGLES = (
    "Angles\npi/7\n# note\n0.3\n#DIV/0!\n",
    'name;angle (deg);epsilon\n"a\nb";22,5;1e-3\n',
    "# index\ttheta\n1\t0.5\n",
    "[0.1, 0.2, 0.3]",
    "# in turns\nid;angle\n#1;0,3\n#2;0,4\n",
    'id,theta\r\n1,"0,5"\r\n',
)
_POLYTOPES = (
    '{"vertices": [[0, 0], [4, 0], [0, "7/2"]]}',
    '{"matrix": [[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, -1, -1]], "bounds": [1, 1, 1.5, 2]}',
)


def _written(write: Callable[..., object], *values: object, **options: object) -> bytes:
    file = io.BytesIO()
    write(file, *values, **options)
    return file.getvalue()


def _binary_matrices() -> Iterator[bytes]:
    yield _written(np.save, _MATRIX)
    yield _written(np.save, np.asfortranarray(np.eye(3, dtype=">i2")))
    yield _written(np.savez, U=_MATRIX, v=np.ones(3))
    yield _written(np.savez_compressed, U=_MATRIX)
    for matrix in (_MATRIX, scipy.sparse.csc_matrix(_MATRIX)):
        yield _written(scipy.io.savemat, {"U": matrix, "note": "text"})
        yield _written(scipy.io.savemat, {"U": matrix}, do_compression=True)
    yield _written(scipy.io.savemat, {"U": _MATRIX}, format="4")


def _vectors() -> Iterator[bytes | str]:
    yield from _TEXT_VECTORS
    yield _written(np.save, _MATRIX[0])
    yield _written(np.savez, U=_MATRIX, v=np.ones(3))
    yield _written(scipy.io.savemat, {"v": _MATRIX[0]})


def _cirq_circuits() -> Iterator[str]:
    import cirq

    from metaplectic.integrations.cirq import to_cirq_json

    a, b = cirq.LineQid.range(2, dimension=3)
    shift, phase = cirq.XPowGate(dimension=3), cirq.ZPowGate(dimension=3, exponent=0.3)
    repeated = cirq.CircuitOperation(cirq.FrozenCircuit(phase(a)), repetitions=2)
    yield to_cirq_json(mp.simplify("R MEASURE(m) 0 IF(m=1) X 0 RESET 0"))
    yield to_cirq_json(parse_circuit(_LOOPS))
    yield to_cirq_json(parse_circuit(_BLOCKS.replace("1000", "3")))
    for operations in (
        [shift(a).controlled_by(b, control_values=[2]), phase(b).with_tags("tag")],
        [repeated, cirq.global_phase_operation(1j), cirq.identity_each(b)],
        [cirq.measure(a, key="m"), shift(b).with_classical_controls("m")],
    ):
        yield cirq.to_json(cirq.Circuit(operations), indent=None)


def _results() -> Iterator[bytes | str]:
    yield from (path.read_bytes() for path in sorted(_SAVED_RESULTS.iterdir()))
    yield from (path.read_bytes() for path in sorted(_SAVED_RESULTS.parent.glob("*_3/*.json")))
    yield (_SAVED_RESULTS.parents[1] / "released/batch_0_2.csv").read_bytes()
    yield mp.to_json(mp.compile_circuit(_CIRCUIT, 0.5))
    yield mp.to_json(mp.compile_mixed_circuit("RZ(0.3) 0 SUM 0 1 MEASURE(m) 0 IF(m=1) P9 1", 0.1))
    flagged = "MEASURE(m) 0  IF(m=1) CTRL(0=1, 1=2, 2=0) X 3  CTRL(0=1) Z 1"
    yield mp.to_json(mp.compile_circuit(flagged, ancillas=6))
    yield mp.to_json(mp.compile_mixed_circuit("DIAGONAL(0, 0, 1) 0", 1e-5, ancillas=1))
    yield mp.to_json(mp.synthesize_rz(1, 1e-4, ancillas=1))
    yield mp.to_json(mp.synthesize_diagonal([0] * 8 + ["2pi/3"], 1e-3, ancillas=6))
    yield mp.to_json(mp.synthesize_mixed_diagonal([0, 1, 2.5], 0.1))
    yield mp.to_json(mp.synthesize_state([1, 0, 0, 0, 2, 0, 0, 0, 0], 0.1))
    yield mp.to_json(mp.synthesize_diagonal([0] * 8 + ["pi"], 0.1))


_SEEDS: dict[str, Callable[[], Iterable[bytes | str]]] = {
    "expression": lambda: _EXPRESSIONS,
    "circuit": lambda: (
        *(_CIRCUIT, _EXACT_CIRCUIT, mp.to_json(mp.simplify(_EXACT_CIRCUIT))),
        *(_LOOPS, mp.to_json(parse_circuit(_LOOPS))),
        *(_BLOCKS, mp.to_json(parse_circuit(_BLOCKS))),
        *(_NAMED, mp.to_json(parse_circuit(_NAMED))),
    ),
    "ditqasm": lambda: (_DITQASM + statements for statements in _STATEMENTS),
    "cirq": _cirq_circuits,
    "matrix": lambda: (*_TEXT_MATRICES, _written(np.savetxt, _MATRIX, "%.1f")),
    "binary-matrix": _binary_matrices,
    "state": _vectors,
    "phases": lambda: _PHASES,
    "angles": lambda: (*_ANGLES, _ANGLES[1].encode("utf-16")),
    "result": _results,
    "resume": lambda: [(_SAVED_RESULTS / "batch.jsonl").read_bytes()],
    "polytope": lambda: _POLYTOPES,
}


def seeds(name: str) -> list[bytes]:
    """Return a reader's seeds, and put the side file that one of them names in this directory."""
    np.save("side.npy", _MATRIX)
    return [seed.encode() if isinstance(seed, str) else seed for seed in _SEEDS[name]()]
