import contextlib
import io
import json
import pickle
import random
import re
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import sympy

from metaplectic import InputError
from metaplectic.formats.matrices.file import parse_matrix, read_matrix
from reference import GATES, haar_unitary


def saved(save):
    def write(matrix):
        file = io.BytesIO()
        save(file, matrix)
        return file.getvalue()

    return write


def read(data, variable=None):
    matrix = parse_matrix(data.encode() if isinstance(data, str) else data, variable)
    return np.array([[complex(entry) for entry in row] for row in matrix])


MATRICES = {
    "complex": haar_unitary(np.random.default_rng(1)),
    "two qutrits": haar_unitary(np.random.default_rng(2), 9),
    "real": np.array([[0.6, -0.64, 0.48], [0.8, 0.48, -0.36], [0, 0.6, 0.8]]),
    "integer": np.eye(3, dtype=int)[[1, 2, 0]],
    "hermitian": np.array([[0, -1j, 0], [1j, 0, 0], [0, 0, 1]]),
    "tiny parts": np.diag(np.exp([1e-9j, 2j, 0])),
}
LOSSLESS = {
    "npy": saved(np.save),
    "npy by columns": saved(lambda f, m: np.save(f, np.asfortranarray(m))),
    "npz": saved(lambda f, m: np.savez_compressed(f, gate=m, times=[1, 2])),
    "mat": saved(lambda f, m: scipy.io.savemat(f, {"n": 3, "note": "x", "s": {"a": 1}, "U": m})),
    "mat 7": saved(lambda f, m: scipy.io.savemat(f, {"U": m}, do_compression=True)),
    "mat 4": saved(lambda f, m: scipy.io.savemat(f, {"U": m}, format="4")),
    "mat sparse": saved(lambda f, m: scipy.io.savemat(f, {"U": scipy.sparse.csc_array(m)})),
    "market": saved(lambda f, m: scipy.io.mmwrite(f, m, precision=17)),
    "market sparse": saved(
        lambda f, m: scipy.io.mmwrite(f, scipy.sparse.coo_array(m), precision=17)
    ),
    "savetxt": saved(np.savetxt),
    "savetxt csv": saved(lambda f, m: np.savetxt(f, m, delimiter=",", header="a,b,c")),
    "json pairs": lambda m: json.dumps(np.stack([m.real, m.imag], -1).tolist()),
    "json parts": lambda m: json.dumps({"real": m.real.tolist(), "imag": m.imag.tolist()}),
    "json strings": lambda m: json.dumps({"name": "U #1", "U": m.astype(str).tolist()}),
    "list": lambda m: str(m.tolist()),
    "list of NumPy scalars": lambda m: str([list(row) for row in m]),
    "mpmath repr": lambda m: repr(mpmath.matrix(m.tolist())),
}
PRINTED = {
    "print": str,
    "repr": repr,
    "complex64": lambda m: repr(m.astype("complex64")),
    "IPython": lambda m: f"In [3]: U\nOut[3]:\n{m!r}",
    "script": lambda m: f"import numpy as np\nU = np.{m!r}  # the gate\n",
    "SymPy": lambda m: str(sympy.Matrix(m)),
    "mpmath": lambda m: str(mpmath.matrix(m.tolist())),
}


@pytest.mark.parametrize("kind", [*LOSSLESS, *PRINTED])
def test_what_other_libraries_write_is_read_back(kind):
    for matrix in MATRICES.values():
        data = (LOSSLESS | PRINTED)[kind](matrix)
        assert abs(read(data) - matrix).max() <= (0 if kind in LOSSLESS else 1e-7)


TYPED = np.array([[0.6, 0.8j, 0], [0, 0, -1], [0.8, -0.6j, 0]])
CSV = "0.6,0.8i,0\n0,0,-1\n0.8,-0.6i,0\n"
MATLAB_DISPLAY = """>> U
U =

  Columns 1 through 2

   0.6000 + 0.0000i   0.0000 + 0.8000i
   0.0000 + 0.0000i   0.0000 + 0.0000i
   0.8000 + 0.0000i   0.0000 - 0.6000i

  Column 3

   0.0000 + 0.0000i
  -1.0000 + 0.0000i
   0.0000 + 0.0000i
"""
SPELLINGS = {
    "csv": CSV,
    "tabs": CSV.replace(",", "\t"),
    "decimal commas": "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"0,6","0,8i",0\n0,0,-1\n"0,8","-0,6i",0',
    "title and notes": f"Gate 1, run 2\n\na,b,c\n{CSV}\n,,\nSource: Table 2\n",
    "blank lines": CSV.replace("\n", "\n\n"),
    "margin": ",,,\n,0.6,0.8i,0,\n,0,0,-1,\n,0.8,-0.6i,0,",
    "pandas": ",0,1,2\n0,0.6,0.8j,0\n1,0,0,-1\n2,0.8,-0.6j,0",
    "labels": "flavour,1,2,3\ne,0.6,0.8j,0\nmu,0,0,-1\ntau,0.8,-0.6j,0",
    "size line": "3 3\n" + CSV.replace(",", " "),
    "formulas": "=3/5,=SQRT(-16)/5,0\n0,0,−1\n4/5,-0.6i,0",
    "Fortran": "(6D-01,0) (0,0.8) (0,0)\n(0,0) (0,0) (-1,0)\n(0.8,0) (0,-0.6) (0,0)",
    "fenced JSON": '```json\n{"U": [[0.6, "0.8i", 0], [0, 0, -1], [0.8, [0, -0.6], 0]]}\n```',
    "MATLAB input": "U = [0.6 0.8i 0; 0 0 -1; 0.8 -0.6i 0]; % the gate",
    "MATLAB factor": "U = 1/5 * [3, 4i, 0\n 0, 0, -5\n 4, -3i, 0]",
    "MATLAB display": MATLAB_DISPLAY,
    "MATLAB scale": "U =\n\n 1.0e-03 *\n\n 600 0 + 800i 0\n 0 0 -1000\n 800 0 - 600i 0\n",
    "factor on the next line": "np.array([[3, 4j, 0], [0, 0, -5], [4, -3j, 0]])\n  / 5",
    "Mathematica": "Out[2]= {{3/5, (4 I)/5, 0}, {0, 0, -1}, {Sqrt[16/25], 0. - 0.6` I, 0}}",
    "Mathematica FullForm": "{{0.6, Complex[0, 0.8], 0}, {0, 0, -1}, {0.8, Complex[0, -0.6], 0}}",
    "Mathematica table": "0.6  0. + 0.8 I  0\n0  0  -1\n0.8  0. - 0.6 I  0",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_in_every_encoding_gives_the_same_matrix(name):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"):
        for ending in ("\n", "\r\n", "\r"):
            data = SPELLINGS[name].replace("\n", ending).encode(encoding)
            np.testing.assert_allclose(read(data), TYPED, atol=1e-16)


def test_a_title_may_be_in_a_legacy_code_page():
    np.testing.assert_array_equal(read(f"Drehung für φ\n{CSV}".encode("cp1253", "replace")), TYPED)


def test_typed_entries_are_not_rounded():
    assert parse_matrix(CSV.encode())[0][0].as_fraction() == Fraction(3, 5)
    long = "0." + "3" * 60
    assert parse_matrix(f"[[{long}, 0], [0, 1]]".encode())[0][0].as_fraction() == Fraction(long)
    fourier = "[[1, 1, 1], [1, ω, ω²], [1, exp(-2i*pi/3), ω]] / sqrt(3)"
    np.testing.assert_allclose(read(fourier), GATES["H"])
    assert parse_matrix(fourier.encode())[1][1].ball(500).rad() < 1e-150


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "it is empty"),
        ("hello", "found no matrix"),
        ("1,0,0\n0,1\n0,0,1", "line 2: the matrix is ragged: row 2 has length 2"),
        ("1,0\n0,1,0\n0,0,1", "line 1: the matrix is ragged"),
        ("[[1,0,0],[0,1,0],[0,0]]", "ragged: row 3"),
        ("1,0,0\n0,1,0", "not square: it is 2x3"),
        ("title\n1,0,0\n0,nan,0\n0,0,1", "line 3: row 2, column 2: cannot use 'nan'"),
        ("1,0,0\n0,,0\n0,0,1", "row 2, column 2: cannot use '': it is empty"),
        ("#DIV/0!,0,0\n0,1,0\n0,0,1", "row 1, column 1: cannot use '#DIV/0!'"),
        ("1,0,0\n0,1,0\n0,0,1\n0,0,nan", "row 4, column 3"),
        ("a,b,c,note\n1,0,0,x\n0,1,0,y\n0,0,1,z", "line 2: row 1, column 4"),
        ("0,6,0,8,0\n-0,8,0,6,0\n0,0,1", "ambiguous, so use decimal points"),
        ("1 0 0 0 0 0\n0 0 1 0 0 0\n0 0 0 0 1 0", "separate columns are ambiguous"),
        ("1,0,0\n0,(1.0),0\n0,0,1", "ambiguous: in a spreadsheet it may be negative"),
        ("[1 0 0; 0 0 1i; 0 1 0]'", "only a factor may stand beside"),
        ("np.array([[0,1,0],[0,0,1],[1,0,0]]).T", "only a factor may stand beside"),
        ("inv([0 1 0; 0 0 1; 1 0 0])", "only a factor may stand beside"),
        ("1 - [0 1 0; 0 0 1; 1 0 0]", "only a factor may stand beside"),
        ("A = [1 0; 0 1]\nB = [0 1; 1 0]", "several matrices (lines 1 and 2)"),
        ("[[1,0,0],[0,null,0],[0,0,1]]", "row 2, column 2 must be a number"),
        (str(np.eye(81)), "leaves entries out"),
        ("1 " * 10_000, "the limit is 243 columns"),
        ("1 1\n" * 10_000, "the limit is 243 rows"),
        ("[" * 10_000, "not closed"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 1\n4 1 1", "line 3: row 4, column 1"),
        ("%%MatrixMarket matrix coordinate real general\n99999 99999 0", "the limit is 243x243"),
        (pickle.dumps(np.eye(3)), "never loaded"),
        (LOSSLESS["npy"](np.eye(3).astype(object)), "never loaded"),
        (LOSSLESS["npy"](np.eye(3))[:-1], "cut short"),
        (LOSSLESS["npy"](np.ones(9)), "shape (9,)"),
        (LOSSLESS["npy"](np.diag([1, np.inf, 1])), "row 2, column 2"),
        (LOSSLESS["mat"](np.eye(3))[:-20], "damaged or cut short"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "'-v7'"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_a_bad_file_is_refused_with_the_cause_and_the_place(data, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(data)


@pytest.mark.parametrize(
    "write",
    [
        saved(scipy.io.savemat),
        saved(lambda file, matrices: np.savez(file, **matrices)),
        lambda matrices: json.dumps({name: m.tolist() for name, m in matrices.items()}),
    ],
)
def test_one_of_several_matrices_is_chosen_by_name(write):
    data = write({"A": np.eye(3), "B": MATRICES["real"]})
    np.testing.assert_array_equal(read(data, "B"), MATRICES["real"])
    with pytest.raises(InputError, match=r"several matrices \('A', 'B'\)"):
        read(data)
    with pytest.raises(InputError, match="no matrix named 'C'"):
        read(data, "C")


def test_messages_name_the_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.npy: cannot read it"):
        read_matrix(tmp_path / "absent.npy")


@pytest.mark.parametrize("kind", LOSSLESS)
def test_a_damaged_file_raises_nothing_but_an_input_error(kind):
    data, rng = LOSSLESS[kind](MATRICES["hermitian"]), random.Random(kind)
    data = data.encode() if isinstance(data, str) else data
    refused = 100
    for _ in range(100):
        damaged = bytearray(data[: rng.choice([len(data), rng.randint(1, len(data))])])
        for _ in range(rng.randint(1, 3)):
            damaged[rng.randrange(len(damaged))] = rng.randrange(256)
        with contextlib.suppress(InputError):
            parse_matrix(bytes(damaged))
            refused -= 1
    assert refused > 25
