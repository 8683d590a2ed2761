"""Reading a polytope from JSON."""

from metaplectic.errors import InputError
from metaplectic.formats.files import FilePath, decode, file_name, located, read_bytes
from metaplectic.formats.json_values import expect, number_text, parse_json
from metaplectic.paper.polytopes.polytope import Polytope

# Room for the most rows, with thousands of digits in each entry.
_MOST_MEGABYTES = 4


def read_polytope(path: FilePath) -> Polytope:
    """Read an object that has `vertices`, or `matrix` and `bounds`. `-` is standard input."""
    with located(file_name(path)):
        document = parse_json(decode(read_bytes(path, _MOST_MEGABYTES)))
        fields = expect(document, dict, "the polytope")
        given = fields.keys() & {"vertices", "matrix", "bounds"}
        if given == {"vertices"}:
            return Polytope.from_vertices(_rows(fields["vertices"], "vertices"))
        if given == {"matrix", "bounds"}:
            matrix, bounds = _rows(fields["matrix"], "matrix"), _row(fields["bounds"], "bounds")
            return Polytope.from_inequalities(matrix, bounds)
        raise InputError('the polytope must have either "vertices", or "matrix" and "bounds"')


def _rows(value: object, what: str) -> list[list[str]]:
    return [_row(row, f"row {i} of {what}") for i, row in enumerate(expect(value, list, what), 1)]


def _row(value: object, what: str) -> list[str]:
    entries = enumerate(expect(value, list, what), 1)
    return [number_text(entry, f"entry {i} of {what}") for i, entry in entries]
