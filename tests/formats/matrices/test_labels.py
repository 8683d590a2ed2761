import itertools

import numpy as np
import pytest

from metaplectic import InputError, MetaplecticWarning
from metaplectic.formats.angles.file import read_angles
from metaplectic.formats.matrices.file import parse_matrix, parse_vector

pytestmark = pytest.mark.filterwarnings("error")
GHZ = np.eye(3).ravel()


def vector(text, phases=False):
    return np.array([complex(x) for x in parse_vector(text.encode(), phases=phases)])


def matrix(text):
    return np.array([[complex(x) for x in row] for row in parse_matrix(text.encode())])


@pytest.mark.parametrize(
    "text",
    [
        "phase (deg)\n0\n45\n90",
        "phase deg\n0\n45\n90",
        "phase\n(deg)\n0\n45\n90",
        "phase_deg\n0\n45\n90",
        "# degrees\n0\n45\n90",
        "% unit: deg\n0 45 90",
        "Phases of the gate in degrees\n\n0\n45\n90",
        "level;phase\n;[°]\n2;90,0\n0;0\n1;45",
        "# level phase (deg)\n1 45\n0 0\n2 90",
        "phase,unit\n0,deg\n45,deg\n90,deg",
        "phase (deg),0,45,90",
        "0 deg\n45 deg\n90 deg",
        "phases_deg = [0, 45, 90]",
        '{"unit": "degrees", "phases": [0, 45, 90]}',
        "phase (rad)\n0\npi/4  # 45 degrees\npi/2",
        "# phases of exp(i*pi)\n0\npi/4\npi/2",
        "np.array([0, np.pi/4, np.pi/2])",
    ],
)
def test_the_unit_of_phases_is_used(text):
    np.testing.assert_allclose(vector(text, phases=True), np.radians([0, 45, 90]))


@pytest.mark.parametrize(
    "words",
    [
        "phase/pi",
        "phase (turns)",
        "# mrad",
        "phase [mrad]",
        "# phases in units of pi",
        "phase / (2*pi)",
        "# units: pi",
        "phase mrad",
    ],
)
def test_other_units_are_refused(words):
    with pytest.raises(InputError, match="line 1: the unit"):
        vector(f"{words}\n0\n0.25\n0.5", phases=True)


@pytest.mark.parametrize("remark", ["# all in turns", "# from degrees", "# divided by pi"])
def test_a_remark_on_units_is_named_for_phases_and_for_a_batch(remark):
    text = f"{remark}\n0.1\n0.25\n0.5"
    with pytest.warns(MetaplecticWarning, match="line 1.*read as radians"):
        assert list(vector(text, phases=True)) == [0.1, 0.25, 0.5]
    with pytest.warns(MetaplecticWarning, match="line 1.*read as radians"):
        assert next(read_angles(text.split("\n"))).angle == "0.1"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("|00> 1\n|11> 1\n|22> 1", GHZ),
        ("|0,0⟩: 1\n|2,2⟩: 1\n|1,1⟩: 1", GHZ),
        ("state,amplitude\n00,1\n11,1\n22,1", GHZ),
        (",state,amplitude\n0,22,1\n1,11,1\n2,00,1", GHZ),
        ("|00>,|11>,|22>\n1,1,1", GHZ),
        ("(|00> + |11> + |22>)/2", GHZ / 2),
        ("|ψ⟩ = 1/sqrt(4) (|0>|0> + |1>|1> + |2>|2>)", GHZ / 2),
        ("|2> 3\n|0> 1\n|1> 2", [1, 2, 3]),
        ("|2>;0,5\n|0>;1,5", [1.5, 0, 0.5]),
        ("3 0.3\n1 0.1\n2 0.2", [0.1, 0.2, 0.3]),
        ("level,amplitude\n2.0,3\n0.0,1\n1.0,2", [1, 2, 3]),
        ("amplitude,state\n0.6,|2>\n0.8,|1>", [0, 0.8, 0.6]),
        ("level,2,0,1\namplitude,3,1,2", [1, 2, 3]),
        ("c2,c0,c1\n0.3,0.1,0.2", [0.1, 0.2, 0.3]),
        ("| ket | amplitude |\n|---|---|\n| |1> | 2 |\n| |0> | 1 |", [1, 2, 0]),
        ("re,im\n1,0\n0,1\n1,1", [1, 1j, 1 + 1j]),
        ("Imag, Real\n0, 1\n1, 0\n1, 1", [1, 1j, 1 + 1j]),
        ("# re im\n0 1\n1 0\n2 0", [1j, 1, 2]),
        ("state,|1>,|0>,|2>\nre,0,1,1\nim,1,0,1", [1, 1j, 1 + 1j]),
        ("pi\n# re im\n0\n1", [np.pi, 0, 1]),
        ("re,1,0,1\nim,0,1,1", [1, 1j, 1 + 1j]),
        ("level,magnitude,phase (deg)\n1,2,90\n0,1,180", [-1, 2j, 0]),
        ("level,amplitude\n0,1\n1,0\n2,0", [1, 0, 0]),
        ("label;amplitude\nzero;0,48\none;-0,64\ntwo;0,6", [0.48, -0.64, 0.6]),
        ("0.48|0⟩ - 0.64j|1⟩ + 0.6|2⟩", [0.48, -0.64j, 0.6]),
        ("(0.5-0.5j)|2⟩ + 1e-05|0⟩", [1e-5, 0, 0.5 - 0.5j]),
        ("Amplitudes, run 3\n0,0.6\n1,0.8\n2,0", [0.6, 0.8, 0]),
        ("Made from |0>\n0.6\n0.8\n0", [0.6, 0.8, 0]),
    ],
)
def test_labels_and_headings_place_the_amplitudes(text, expected):
    np.testing.assert_allclose(vector(text), expected, atol=1e-15)


def test_what_cirq_prints_is_read_back():
    cirq = pytest.importorskip("cirq")
    state = np.random.default_rng(0).normal(size=(27, 2)).round() @ [1, 1j]
    state /= np.linalg.norm(state)
    text = cirq.dirac_notation(state, decimals=6, qid_shape=(3, 3, 3))
    np.testing.assert_allclose(vector(text), state, atol=1e-6)


@pytest.mark.parametrize(
    "text", ["probability\n0.5\n0.25\n0.25", "probs = [0.5, 0.25, 0.25]", "p\n0.5\n0.25\n0.25"]
)
def test_probabilities_get_a_warning(text):
    with pytest.warns(MetaplecticWarning, match="line 1.*probabilities"):
        assert list(vector(text)) == [0.5, 0.25, 0.25]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("|0> 1\n|1> 1\n|1> 2", "line 3: the label .* is given twice"),
        ("0.6<0| + 0.8j<1|", "line 1|found no vector"),
        ("|0> + |0>", "given twice"),
        ("|0> 1\n|11> 1\n|22> 1", "one digit for each qutrit"),
        ("x,y\n1,0\n0,1\n1,1", "line 2: expected one row or one column"),
        ("re,im\n1,0\n0,1\n1", "line 4: entry 3"),
        ("level,re,im\n0,1,\n1,0,\n2,0,", "line 2: entry 1: .* empty"),
        ("|00000000000> 1\n|00000000001> 1", "more than ten qutrits"),
    ],
)
def test_unclear_labels_and_columns_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        vector(text)


@pytest.mark.parametrize(
    ("text", "message", "expected"),
    [
        ("ket,amplitude\n2,1\n0,2\n1,3\nTotal,6", "line 5 was passed over", [2, 3, 1]),
        ("amplitude,probability\n1,1\n0,0\n0,0", "passed over|probabilities", [1, 0, 0]),
        ("1 # |2>\n2 # |0>\n3 # |1>", "are not used", [1, 2, 3]),
        ("# |00>, |11>, |22>\n[1, 2, 3]", "are not used", [1, 2, 3]),
        ("x, y\n1,0\n0,5\n1,5", "line 1 was passed over", [1, 0.5, 1.5]),
        ("imag\n1\n0\n0.5", "read as amplitudes", [1, 0, 0.5]),
        ("|4> 1\n|0> 2", "among 9 states", [2, 0, 0, 0, 1, 0, 0, 0, 0]),
        ("id,amplitude\n7,1\n5,0\n6,0", "taken as a name", [1, 0, 0]),
    ],
)
def test_what_is_not_used_is_named(text, message, expected):
    with pytest.warns(MetaplecticWarning, match=message):
        assert list(vector(text)) == expected


@pytest.mark.parametrize("label", ["|{}>", "{}"])
@pytest.mark.parametrize("delimiter", [",", " ", ";"])
@pytest.mark.parametrize("qutrits", [1, 2])
def test_rows_and_columns_of_a_matrix_follow_their_labels(label, delimiter, qutrits):
    rng = np.random.default_rng(qutrits)
    names = [label.format("".join(d)) for d in itertools.product("012", repeat=qutrits)]
    expected = rng.normal(size=(len(names),) * 2).round(3)
    for _ in range(4):
        rows, columns = rng.permutation(len(names)), rng.permutation(len(names))
        heading = ["", *(names[j] for j in columns)]
        lines = [heading, *([names[i], *map(str, expected[i, columns])] for i in rows)]
        np.testing.assert_allclose(matrix("\n".join(map(delimiter.join, lines))), expected)
        lines = [[names[i], *map(str, expected[i])] for i in rows]
        np.testing.assert_allclose(matrix("\n".join(map(delimiter.join, lines))), expected)


@pytest.mark.parametrize(
    "text",
    [
        "np.diag([1, 1j, -1])",
        "import numpy as np\nU = -np.diag(np.array([-1, -1j, 1]))",
        "U = diag([1 1i -1]);",
        "diag([2; 2i; -2]) / 2",
        "DiagonalMatrix[{1, I, Exp[I Pi]}]",
        "Diagonal([1, im, -1])",
        "diag(1, i, -1)",
        "np.diag((1, 1j, -1))",
        "S = diag(1, w, -1)\n1 0 0\n0 i 0\n0 0 -1",
    ],
)
def test_a_diagonal_is_written_out(text):
    np.testing.assert_allclose(matrix(text), np.diag([1, 1j, -1]), atol=1e-15)


@pytest.mark.parametrize(
    "text",
    ["np.diag([1, 1], 1)", "diagm(1 => [1, 1])", "np.diag([[0, 1], [1, 0]])", "diag([1 i 1])'"],
)
def test_a_diagonal_that_means_something_else_is_refused(text):
    with pytest.raises(InputError, match="line 1"):
        matrix(text)


@pytest.mark.parametrize("title", ["Real data", "Phase values", "Real amplitudes"])
def test_two_words_over_labels_and_values_are_a_title(title):
    with pytest.warns(MetaplecticWarning, match="line 1.*taken as a title"):
        assert list(vector(f"{title}\n0 0.6\n2 0\n1 0.8")) == [0.6, 0.8, 0]


@pytest.mark.parametrize("rows", ["0 1 0\n0 0 1\n1 0 0", "[0 1 0; 0 0 1; 1 0 0]"])
@pytest.mark.parametrize("lead", ["U(:,:,1) =", "ans(:, :, 2, 1) ="])
def test_a_page_of_an_array_is_a_whole_matrix(lead, rows):
    np.testing.assert_array_equal(matrix(f"{lead}\n\n{rows}"), np.eye(3)[[1, 2, 0]])


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " | "])
@pytest.mark.parametrize(
    "top",
    [
        "level@phase (deg)",
        "# Angles\n# level@phase (deg)",
        "# level@phase\n# degrees",
        "# unit: deg\nlevel@theta",
        "Angles in degrees\n\nlevel@angle",
        "level@phase\n@deg",
    ],
)
def test_a_batch_and_a_diagonal_read_a_table_alike(top, delimiter):
    text = f"{top}\n0@0\n1@22.5\n2@90".replace("@", delimiter)
    text = text.replace(".", ",") if delimiter == ";" else text
    np.testing.assert_allclose(vector(text, phases=True), np.radians([0, 22.5, 90]))
    assert [row.angle for row in read_angles(text.split("\n"))] == ["0deg", "22.5deg", "90deg"]
