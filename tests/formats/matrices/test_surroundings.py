import re

import numpy as np
import pytest

from metaplectic import InputError, MetaplecticWarning
from metaplectic.formats.matrices.file import parse_matrix

pytestmark = pytest.mark.filterwarnings("error")

SHIFT = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
MATLAB = "[0 1 0; 0 0 1; 1 0 0]"
PYTHON = "np.array([[0,1,0],[0,0,1],[1,0,0]])"
WOLFRAM = "{{0,1,0},{0,0,1},{1,0,0}}"
LATEX = "\\begin{pmatrix}\n0 & 1 & 0 \\\\\n0 & 0 & \\frac{2}{2} \\\\\n1 & 0 & 0\n\\end{pmatrix}"
TABLE = "0,1,0\n0,0,1\n1,0,0\n"


def read(text):
    return np.array([[complex(entry) for entry in row] for row in parse_matrix(text.encode())])


@pytest.mark.parametrize(
    "text",
    [
        f"U = {MATLAB};%shift",
        f"U = {PYTHON}#shift",
        f"**Gate**\nU = {PYTHON}\nassert U.any()\nprint(U.shape)\n-- end --",
        "[0 2 0; 0 0 2; 2 0 0]./sqrt(4)",
        "sqrt(1/4).*[0 2 0; 0 0 2; 2 0 0]",
        "U = 0.5 * ...\n  [0 2 0; 0 0 2; 2 0 0];",
        f"%{{\n[1 0; 0 1]\n%}}\nclear; U = {MATLAB};\ndisp(U)",
        f"#= [1 0; 0 1]\n=#\n{MATLAB}",
        f"(* old:\n{{{{1,0}},{{0,1}}}} *)\n{WOLFRAM} // MatrixForm",
        f'"""[[1,0],[0,1]]"""\nimport numpy as np\nU = {PYTHON}\nprint(U)\nnp.save("u.npy", U)',
        f"SU(3) gate [run 2]\n-----\n{MATLAB}\nSource: Table 2 (2020).\nn = 3",
        "omega = exp(2i*pi/3);\nU = [0 omega^3 0; 0 0 1; 1 0 0]",
        "Quantum object: dims=[[3], [3]], shape=(3, 3), type='oper', dtype=Dense, isherm=False\n"
        "Qobj data =\n[[0. 1. 0.]\n [0. 0. 1.]\n [1. 0. 0.]]",
        "ComplexF64[0.0 + 0.0im 1.0 + 0.0im 0; 0 0 1.0 - 0.0im; 1 0 0]",
        "3×3 Matrix{ComplexF64}:\n 0.0+0.0im  1.0+0.0im  0\n 0  0  1\n 1  0  0",
        "[[0,1,0];[0,0,1];[1,0,0]]",
        "[[0 1 0] [0 0 1] [1 0 0]]",
        "| a | b | c |\n|---|---|---|\n| 0 | 1 | 0 |\n| 0 | 0 | 1 |\n| 1 | 0 | 0 |".replace(
            "| 0 | 1 | 0 |", "| 0 | 1.0 | 0 |"
        ),
        LATEX,
        f"\\[\nU = \\frac{{2}}{{\\sqrt{{4}}}} {LATEX}.\n\\]",
        r"$\left[\begin{matrix}0 & 1 & 0\\0 & 0 & 1\\e^{2 i \pi} & 0 & 0\end{matrix}\right]$",
        "%%MatrixMarket matrix coordinate unsigned-integer general\n3 3 3\n1 2 1\n2 3 1\n3 1 1",
        "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 1.0D+00\n2 3 1d0\n3 1 1",
    ],
)
def test_harmless_text_is_passed_over_in_silence(text):
    np.testing.assert_allclose(read(text), SHIFT, atol=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"U = {PYTHON}\nU = U.T", "line 2: cannot apply 'U = U.T'"),
        (f"U = {PYTHON}\nV = U.conj()", "line 2"),
        (f"U = {PYTHON}\nU *= -1", "line 2"),
        (f"U = {PYTHON}\nU[2, 0] = -1", "line 2"),
        (f"U = {PYTHON}\nprint(U.T)", "line 2"),
        (f"U = ({PYTHON}\n  .T)", "line 1"),
        (f"{PYTHON} % 2", "line 1"),
        (f"U = {MATLAB};\nU(3,1) = -1;", "line 2: cannot apply 'U(3,1) = -1'"),
        (f"U = {MATLAB}; U = U';", "line 1"),
        (f"U = {MATLAB};\nU'", "line 2"),
        (f"U = {MATLAB};\nU + 1", "line 2"),
        (f"U = {MATLAB};\nfor k = 1:3, U(k,k) = 1; end", "line 2"),
        (f"{MATLAB}\n+ eye(3)", "line 2"),
        (f"U = eye(9);\nU(1:3,1:3) = {MATLAB}", "line 2: only a plain name"),
        (f"U *= {PYTHON}", "only a plain name"),
        (f"Transpose[\n{WOLFRAM}\n]", "line 1: cannot apply 'Transpose['"),
        (f"Transpose @\n{WOLFRAM}", "line 1"),
        (f"{WOLFRAM}\nTranspose[%]", "line 2"),
        (f"{WOLFRAM}\n% // Transpose", "line 2"),
        (f"U = inv ...\n{MATLAB}", "line 1"),
        (f"inverse_matrix({MATLAB})", "only a factor"),
        ("omega = exp(-2i*pi/3);\n[1 0 0; 0 omega 0; 0 0 1]", "line 1"),
        (f"%{{\n{MATLAB}\n%}}", "only comments"),
        ("{{1,0,0},{0,E^(I*ArcTan[3,4]),0},{0,0,1}}", "row 2, column 2"),
        ("1;0;0\n0;log(2,8);0\n0;0;1", "row 2, column 2"),
        ("[[0,1,0] [0,0,1] [1,0,0]]", "columns in Julia"),
        (LATEX + r"^\dagger", "only a factor"),
        (TABLE + "/ sqrt(3)", "line 4"),
        (TABLE + "U = U.T", "line 4"),
    ],
)
def test_text_that_may_change_the_matrix_is_refused(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(
    ("text", "line"), [(TABLE + "0.5", 4), ("1/sqrt(3)\n" + TABLE, 1), (MATLAB + "\n0 0 1", 2)]
)
def test_a_skipped_line_of_numbers_is_named(text, line):
    with pytest.warns(MetaplecticWarning, match=f"line {line} was passed over"):
        np.testing.assert_array_equal(read(text), SHIFT)


@pytest.mark.parametrize("matrix", [MATLAB, PYTHON, TABLE])
@pytest.mark.parametrize(
    "layout",
    [
        *("if 0\nU =\n@\nend", "for k = 1:3\n@\nend", "while x > 1\n@\nend", "if False:\n  @"),
        *("for k in range(3):\n  @", "if a\nx = 1\nelse\n@\nendif", "U(1,1) =\n@", "U(i,j) =\n@"),
        *("U' =\n@", "U.T =\n@", "U^-1 =\n@", "inv(U) =\n@", "-U =\n@", "2*U =\n@", "U[0][1] =\n@"),
        *("@\ntranspose U", "@\n(transposed)", "@\nNow take the inverse", "@\ndivided by two"),
    ],
)
def test_a_matrix_that_is_not_the_final_value_is_refused(layout, matrix):
    with pytest.raises(InputError, match=r"cannot apply|plain name"):
        read(layout.replace("@", matrix))


@pytest.mark.parametrize("lead", ["U(1,1) =", "U' =", "U' = 1 *", "if 0, U =", "if False: U ="])
def test_the_start_of_the_line_of_a_matrix_is_checked(lead):
    with pytest.raises(InputError, match="line 1"):
        read(f"{lead} {MATLAB}")


@pytest.mark.filterwarnings("ignore:.*was passed over")
@pytest.mark.parametrize("matrix", [f"U = {MATLAB}", PYTHON, TABLE])
@pytest.mark.parametrize(
    "layout",
    [
        *("U =\n@", "--- gate ---\n@", "U(theta) =\n@", "for qutrit 1\n@", "Inverse shift\n@"),
        *("if a\nx = 1\nend\n@", "@\nend", "@\ndet(U) = 1", "@\ndet = 1", "@\ndet U = 1"),
        *("if needed, use this\n@", "@\nNote: the inverse is its transpose"),
        *("@\nTr[U] = 0", "@\n|det| = 1", "@\nU^3 = I", "@\nU*U' = I"),
    ],
)
def test_titles_and_stated_properties_are_harmless(layout, matrix):
    np.testing.assert_array_equal(read(layout.replace("@", matrix)), SHIFT)
