import pytest

from metaplectic import InputError, MetaplecticWarning
from metaplectic.formats.angles.file import read_angles
from metaplectic.formats.angles.stream import stream_lines


def read(text, column=None):
    return list(read_angles(text.split("\n"), column))


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n-1.25\npi/7\n",
        "# made by a script\n\n0.5  # first\n  -1.25\n\npi/7",
        "0.5,\n-1.25,\npi/7",
        "0.5, -1.25, pi/7",
        "0.5 -1.25 pi/7",
        '[0.5, -1.25, "pi/7"]',
        "[\n  0.5,\n  -1.25,\n  pi/7\n]",
        "Theta\n0.5\n-1.25\npi/7",
        "angle\n0,5\n-1,25\npi/7",
        "id,angle\n1,0.5\n2,-1.25\n,,\n3,pi/7",
        ",angle\n0,0.5\n1,-1.25\n2,pi/7",
        'note,Angle (rad)\n"a, b",0.5\n"two\nlines",-1.25\nphase,pi/7',
        "sep=;\nAngles\nRun 3\n\nid;angle\n1;0,5\n2;-1,25\n3;pi/7",
        "id\tangle\n1\t0.5\nid\tangle\n2\t-1.25\nangle\tid\npi/7\t3",
        "# angle epsilon\n0.5 1e-3\n-1.25 1e-3\npi/7 1e-3",
    ],
)
def test_many_layouts_give_the_same_angles(text):
    assert [(row.angle, row.failure) for row in read(text)] == [
        (angle, None) for angle in ("0.5", "-1.25", "pi/7")
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    (tmp_path / "a").write_bytes("angle;eps\nπ/4;0,01\n3;\n".replace("\n", ending).encode(encoding))
    rows = [(r.line, r.angle, r.epsilon) for r in read_angles(stream_lines(tmp_path / "a"))]
    assert rows == [(2, "π/4", "0.01"), (3, "3", None)]


def test_units_and_chosen_columns():
    assert [r.angle for r in read("angle_deg\n45\n90/2\n45°")] == ["45deg", "(90/2)deg", "45°"]
    assert [r.angle for r in read("3 pi/4\n45 deg\n1 - pi")] == ["3 pi/4", "45 deg", "1 - pi"]
    assert [r.angle for r in read("angle,Kick\n1,2", "kick")] == ["2"]
    assert [r.angle for r in read("theta,phi\n1,2", "2")] == ["2"]
    assert [r.angle for r in read("1,2\n3,4", "2")] == ["2", "4"]


@pytest.mark.parametrize(
    ("text", "failure"),
    [
        ("1\n0.1 -0.2\n1", "found 2 values"),
        ("1\n0,5\n1", "found 2 values"),
        ("angle\n1,234\n1", "ambiguous"),
        ("angle\n(0.5)\n1", "may be negative"),
        ('angle\n""\n1', "missing"),
        ("id,angle\n1,\n2,1", "missing"),
        ("id,angle\n1,0,5\n2,1", "it has 3 cells"),
    ],
)
def test_an_unclear_row_fails_alone(text, failure):
    *_, bad, good = read(text)
    assert (bad.line, good.line, good.failure) == (2, 3, None)
    assert failure in bad.failure


@pytest.mark.parametrize("mistake", ["pi/", "nan", "1..2", "#DIV/0!", '"1', "sqrt(x)"])
def test_a_mistake_is_not_taken_for_a_title_or_a_comment(mistake):
    assert [row.line for row in read(f"{mistake}\n1\ntheta\n{mistake}\n2")] == [1, 2, 3, 4, 5]


def test_an_unknown_heading_is_named():
    with pytest.warns(MetaplecticWarning, match="line 1, 'Run 3', is taken as a title"):
        assert [row.angle for row in read("Run 3\n1")] == ["1"]


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("1,0.5\n" * 50, None, "line 1 has 2 columns"),
        ("x,y\n1,0.5", None, "line 2 has 2 columns"),
        ("0,5\n1,5", None, "line 1: '0,5' is ambiguous"),
        ("theta,phi\n1,2", None, "could both hold the angles"),
        ("angle\n1", "kick", "no column 'kick'"),
        ("Dear reader,\nhello", None, "found no angles"),
    ],
)
def test_an_unclear_file_is_refused(text, column, message):
    with pytest.raises(InputError, match=message):
        read(text, column)


@pytest.mark.parametrize("top", [[], ["angle"], ["# angle"], ["id,angle"], ["x = ["]])
def test_no_line_is_taken_before_its_row_is_wanted(top):
    lines = iter([*top, *["a,0.5" if top == ["id,angle"] else "0.5"] * 100])
    assert next(read_angles(lines)).angle == "0.5"
    assert len(list(lines)) == 99
