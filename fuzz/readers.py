"""Each reader of outside input, as a function of bytes. All are run in a scratch directory."""

import io
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from metaplectic.arithmetic.numbers import to_epsilon, to_number, to_real
from metaplectic.arithmetic.precision import working_precision
from metaplectic.cli.shared.circuit_files import read_circuit
from metaplectic.cli.shared.output import Output
from metaplectic.errors import InputError
from metaplectic.formats.angles.file import AngleRow, read_angles
from metaplectic.formats.angles.stream import stream_lines
from metaplectic.formats.batches.json_lines import BatchSettings, saved_lines
from metaplectic.formats.circuits.text import parse_circuit
from metaplectic.formats.matrices.file import parse_matrix, parse_vector
from metaplectic.formats.saving.writer import to_json
from metaplectic.paper.polytopes.file import read_polytope
from metaplectic.programs.simplify import simplify
from metaplectic.verification.verify import verify

# A short file may rightly unroll to millions of gates, and writing those would look like a hang.
_MOST_WRITTEN_GATES = 10**4


def _saved(data: bytes) -> str:
    Path("input").write_bytes(data)
    return "input"


def _expression(data: bytes) -> None:
    text = data.decode(errors="surrogateescape")  # As Python decodes a command line.
    with working_precision(128):
        to_number(text).ball(128)
    with suppress(InputError):
        to_real(text, "the angle")
    with suppress(InputError):
        to_epsilon(text)


def _circuit(data: bytes) -> None:
    circuit, _ = read_circuit(_saved(data), Output("text", None))
    if len(circuit) > _MOST_WRITTEN_GATES:
        return
    # What was read must survive being written and read again.
    text = str(circuit).encode().decode()
    try:
        again = parse_circuit(text)
    except InputError as error:
        raise AssertionError(f"its own text is refused: {error}") from None
    assert again.gates == circuit.gates
    with suppress(InputError):
        simple = simplify(circuit)
        to_json(simple).encode()
        Output("ditqasm", None).render(simple).encode()


def _angles(data: bytes) -> None:
    path = _saved(data)
    with suppress(InputError):
        list(read_angles(stream_lines(path), "2" if len(data) % 2 else "theta"))
    list(read_angles(stream_lines(path)))


def _resume(data: bytes) -> None:
    rows = iter([AngleRow(1, "pi/7"), AngleRow(2, "0.3")])
    list(saved_lines(io.BytesIO(data), rows, BatchSettings(to_epsilon("1e-4"), "normal", (0, 1))))


READERS: dict[str, Callable[[bytes], object]] = {
    "expression": _expression,
    "circuit": _circuit,
    "ditqasm": _circuit,
    "cirq": _circuit,
    "matrix": parse_matrix,
    "binary-matrix": parse_matrix,
    "state": parse_vector,
    "phases": lambda data: parse_vector(data, phases=True),
    "angles": _angles,
    "result": verify,
    "resume": _resume,
    "polytope": lambda data: read_polytope(_saved(data)).vertices,
}
"""Where the content chooses the format, one function has several names, each with its seeds."""


def check(name: str, data: bytes) -> None:
    """Return if the reader takes the data or refuses it in one line. Anything else is a fault."""
    try:
        READERS[name](data)
    except InputError as error:
        if len(str(error).splitlines()) != 1:
            raise AssertionError("the message is not one line") from error
