import io
import json
import re

import mpmath
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import sympy

from metaplectic import InputError, MetaplecticWarning
from metaplectic.formats.matrices.file import parse_vector


def read(data, variable=None):
    data = data.encode() if isinstance(data, str) else data
    return np.array([complex(entry) for entry in parse_vector(data, variable)])


def saved(save):
    def write(vector):
        file = io.BytesIO()
        save(file, vector)
        return file.getvalue()

    return write


WRITERS = {
    "npy": saved(np.save),
    "npz": saved(lambda f, v: np.savez(f, psi=v, U=np.eye(3), n=3)),
    "mat": saved(lambda f, v: scipy.io.savemat(f, {"psi": v, "U": np.eye(3), "n": 3})),
    "mat 4": saved(lambda f, v: scipy.io.savemat(f, {"psi": v}, format="4")),
    "market": saved(lambda f, v: scipy.io.mmwrite(f, np.atleast_2d(v))),
    "sparse": saved(lambda f, v: scipy.io.mmwrite(f, scipy.sparse.coo_array(np.atleast_2d(v)))),
    "savetxt": saved(np.savetxt),
    "csv": saved(lambda f, v: np.savetxt(f, v, delimiter=",")),
    "json pairs": lambda v: json.dumps({"psi": np.stack([v.real, v.imag], -1).tolist()}),
    "json parts": lambda v: json.dumps({"real": v.real.tolist(), "imag": v.imag.tolist()}),
    "list": lambda v: str(v.tolist()),
    "print": str,
    "repr": repr,
    "SymPy": lambda v: str(sympy.Matrix(v)),
    "mpmath": lambda v: str(mpmath.matrix(v.tolist())),
}


@pytest.mark.filterwarnings("ignore:the . lines in brackets")
@pytest.mark.parametrize("kind", WRITERS)
def test_what_other_libraries_write_is_read_back(kind):
    rng = np.random.default_rng(1)
    vectors = [np.array([0.6, 0.8, 0]), np.array([0.6, 0.48 - 0.64j, -1j]), np.arange(3)]
    vectors += [rng.normal(size=n) + k * rng.normal(size=n) for n in (3, 9, 27) for k in (0, 1j)]
    for vector in vectors:
        for shape in (-1, (1, -1), (-1, 1)):
            data = WRITERS[kind](vector.reshape(shape))
            np.testing.assert_allclose(read(data), vector, atol=1e-7, err_msg=repr(data))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "[0.6 -0.8j 0. ]",
        "psi = [3; -4i; 0] / 5; % the state",
        "{3/5, -4 I/5, 0}",
        "ComplexF64[0.6 + 0.0im, 0.0 - 0.8im, 0.0 + 0.0im]",
        "3-element Vector{ComplexF64}:\n 0.6 + 0.0im\n 0.0 - 0.8im\n 0.0 + 0.0im",
        r"\frac{1}{5}\begin{pmatrix} 3 \\ -4 i \\ 0 \end{pmatrix}",
        "Quantum object: dims=[[3], [1]], shape=(3, 1), type='ket'\nQobj data =\n"
        "[[0.6+0.j ]\n [0. -0.8j]\n [0. +0.j ]]",
        "psi =\n\n   0.6000 + 0.0000i\n   0.0000 - 0.8000i\n   0.0000 + 0.0000i",
        "State 1\namplitude\n0,6\n-0,8i\n0\n\nSource: Table 2",
        "a;b;c\n0,6;-0,8i;0",
        ",0\n0,0.6\n1,-0.8j\n2,0",
        ",0,1,2\n0,0.6,-0.8j,0",
        "level,amplitude\n|0>,0.6\n|1>,-0.8j\n|2>,0",
        "psi,0.6,-0.8j,0",
    ],
)
def test_every_spelling_gives_the_same_vector(text):
    np.testing.assert_allclose(read(text), [0.6, -0.8j, 0], atol=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hello", "found no vector"),
        ("1,0,0\n0,1,0\n0,0,1", "one row or one column"),
        ("[1 0 0\n0 1 0\n0 0 1]", "not a 3x3 matrix"),
        ("0.6 0\n0 0.8\n0 0", "one row or one column"),
        ("1,0\n0,1\n0,0", "ambiguous"),
        ("nan\n0.6\n0.8", "line 1: entry 1"),
        ("0.6\n0.8\n0.1x", "line 3: entry 3"),
        ("[1 1i 0]'", "only a factor"),
        ("v = [1 1 0];\nv(3) = 1", "line 2"),
        ("[0.6 -0.8j 0.1+0.2j]", "two entries or three"),
        (str(np.ones(3**7)), "leaves entries out"),
    ],
)
def test_a_bad_vector_is_refused(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


def test_a_word_under_a_column_is_named():
    with pytest.warns(MetaplecticWarning, match="line 3"):
        read("0.6\n0.8\nO")


@pytest.mark.parametrize("text", ["a\nabout 0.6\n0.8\n0", "a,b,c\n,0.8,0", "n,a\n0,\n1,\n2,"])
def test_a_vector_that_may_have_lost_a_cell_gets_a_warning(text):
    with pytest.warns(MetaplecticWarning, match="empty or mistyped"):
        read(text)
