import pytest

from metaplectic import InputError, MetaplecticWarning
from metaplectic.formats.angles.file import read_angles


def read(text, column=None):
    return list(read_angles(text.split("\n"), column))


def angles(text, column=None):
    return [row.failure or row.angle for row in read(text, column)]


@pytest.mark.parametrize(
    "date", ["1/2/2026", "2026-01-02", "2-Jan", "Jan-26", "1/2/26", "01/02", "2026-01-02 00:00:00"]
)
@pytest.mark.parametrize("form", ["{}\n1/2", "angle (deg)\n{}\n1", "id,angle\na,{}\nb,1"])
def test_a_date_fails_its_row(date, form):
    bad, good = read(form.format(date))
    assert ("is a date" in bad.failure, good.failure) == (True, None)


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("id,angle\n#1,0.1\n#2,0.2\n3,0.3", None),
        ("id;angle\n#1;0,1\n#2;0,2\n#3;0,3", None),
        ("#1,0.1\n#2,0.2\n3,0.3", "2"),
        ("#,angle\n#1,0.1\n# a note\n#2,0.2\n3,0.3", None),
        ('name,angle\n5" plate,0.1\nlayer (2,0.2\nf(1,2),0.3', None),
        ('name,angle\n"big,0.1\n5" plate,0.2\n[a,0.3', None),
        ("name,angle,note\na (,0.1,b)\nc],0.2,[d\ne,0.3,", None),
        ("```\nid,angle\na,0.1\nb,0.2\nc,0.3\n```", None),
        ("[0.1 0.2\n 0.3]", None),
        ("[0.1\n 0.2 0.3 ]", None),
        ("array([0.1, 0.2,\n       0.3], dtype=float32)", None),
        ("array([0.1, 0.2, 0.3],\n      dtype=float32)", None),
        ("x = np.array([0.1, 0.2,\n 0.3])", None),
        ("[\n 0.1, 0.2,\n 0.3\n]", None),
        ("name,angle\n,rad\na,0.1\nb,0.2\nc,0.3", None),
    ],
)
def test_labels_and_printed_lists(text, column):
    assert angles(text, column) == ["0.1", "0.2", "0.3"]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("name,angle\n,deg\na,30\nb,45", None),
        ("name;angle\n-;[°]\na;30\nb;45", None),
        ("id,tilt (deg)\na,30\nb,45", "2"),
        ("id,tiltDeg\na,30\nb,45", "tiltdeg"),
        ("angle,unit\n30,deg\n45,Degrees", None),
        ("tilt (deg)\n30\n45", None),
        ("tilt (deg)\t\n30\t\n45\t", None),
        ("k,x (deg),z\na,30,1\nb,45,2", "2"),
        ("deg\n30\n45", None),
        ("# angle (deg)\n[30\n 45]", None),
    ],
)
def test_degrees_wherever_they_are_stated(text, column):
    assert angles(text, column) == ["30deg", "45deg"]


@pytest.mark.parametrize(
    ("text", "column", "line", "expected"),
    [
        ("name,angle\na,1\nTotal,1", None, 3, ["1"]),
        ("name,angle\na,1\nMean,1", None, 3, ["1", "1"]),
        ("0\n0.1", None, 1, ["0", "0.1"]),
        (",0\n0,0.1\n1,0.2", None, 1, ["0.1", "0.2"]),
        (",0,1\n0,0.1,5", "2", 1, ["0.1"]),
        ("name,angle\n#a,1\nb,2", None, 2, ["2"]),
        ("a,1\nname,angle\nb,2", None, 1, ["2"]),
        ("# all in degrees\nname,angle\nb,2", None, 1, ["2"]),
        ("id,tilt\n,deg\na,30", "2", 1, ["30deg"]),
        ('name,angle\n"a,1\nb",2', None, 2, ["2"]),
    ],
)
def test_a_doubtful_line_is_named(text, column, line, expected):
    with pytest.warns(MetaplecticWarning, match=f"line {line}, "):
        assert angles(text, column) == expected


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("name,angle\n,mrad\na,1", None, "line 2: the unit 'mrad'"),
        ("id,tilt (turns)\na,1", "2", "line 1: the unit 'turns'"),
        ("id,angle/pi\na,1", "angle/pi", "line 1: the unit 'pi'"),
        ("name,angle (rad)\n,deg\na,1", None, "line 2: it gives the unit deg"),
        ("[0.1 0.2 ... 0.8\n 0.9]", None, "line 1: '...' stands for"),
        ("#1;0,3\n#2;0,4", None, "line 1 has 2 columns"),
        ("[[1,2],\n [3,4]]", None, "line 1: it is a list of lists"),
        pytest.param("a," * 4_500_000, None, "found no angles", id="a line of 9 MB"),
    ],
)
def test_what_would_change_the_angles_is_refused(text, column, message):
    with pytest.raises(InputError, match=message):
        read(text, column)


def test_a_list_in_a_cell_is_no_decimal_comma():
    assert "found the list" in angles("id,angle\na,[1,5]")[0]


def test_every_other_column_has_a_name_of_its_own():
    (row,) = read(',note,angle,note,eps\n7,"a, ""b""",1,,0.1')
    assert dict(row.columns) == {"column 1": "7", "note": 'a, "b"', "note (column 4)": ""}
