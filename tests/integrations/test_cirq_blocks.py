"""Blocks as Cirq's subcircuits, both ways."""

import numpy as np
import pytest

import metaplectic as mp
from metaplectic.cli.application import run

cirq = pytest.importorskip("cirq")

from metaplectic.integrations.cirq import (  # noqa: E402
    from_cirq,
    from_cirq_json,
    to_cirq,
    to_cirq_json,
    to_clifford_r,
)

TEXT = """DEFINE step { H 0  R 0  SUM 0 2 }  DEFINE one { H 0  Q 0 }
REPEAT 3 { step 2 1 0  CTRL(1!=0) REPEAT 2 { one 2  SUM 2 0 } }  step 0 2 1  REPEAT 2 { one 1 }
REPEAT 0 { X 0 }  REPEAT 5 { }  X 3"""


def test_blocks_become_subcircuits_and_come_back():
    circuit = mp.parse_circuit(TEXT)
    converted = to_cirq(circuit)
    assert np.allclose(converted.unitary(), matrix := circuit.unitary())
    kept, flat = from_cirq(converted, keep_blocks=True), from_cirq(converted)
    assert (len(kept), flat.unrolled()) == (4, flat)
    for each in kept, flat, mp.parse_circuit(to_cirq_json(circuit)):
        assert np.allclose(each.unitary(), matrix)


def test_large_counts_and_deep_nesting_stay_small():
    lines = [f"DEFINE f{i + 1} {{ f{i} 0 1  f{i} 1 0 }}" for i in range(40)]
    circuit = mp.parse_circuit(" ".join(["DEFINE f0 { R 0  SUM 0 1 }", *lines, "f40 0 1"]))
    assert from_cirq(to_cirq(circuit), keep_blocks=True).r_count == 2**40
    circuit = mp.parse_circuit("REPEAT 1000000000000 { R 0  MEASURE(m) 0  IF(m=1) X 1 }")
    assert from_cirq_json(to_cirq_json(circuit), keep_blocks=True)[0] == circuit
    with pytest.raises(mp.TooLargeError, match="unrolls"):
        from_cirq(to_cirq(circuit))


def test_the_transformer_unrolls_unless_asked():
    given = to_cirq("REPEAT 300 { H 0  R 0  SUM 0 1  R 1 }")
    flat, kept = (to_clifford_r(given, keep_blocks=keep) for keep in (False, True))
    assert all(each.gate is not None for each in flat.all_operations())
    assert any(each.gate is None for each in kept.all_operations())
    for each in flat, kept:
        assert cirq.allclose_up_to_global_phase(each.unitary(), given.unitary())
    with pytest.raises(mp.TooLargeError, match="unrolls"):
        to_clifford_r(to_cirq("REPEAT 1000000000000 { H 0 }"))


@pytest.mark.parametrize("command", ["compile", "simplify"])
@pytest.mark.parametrize("options", [[], ["--keep-blocks"]])
def test_the_commands_unroll_unless_asked(command, options, tmp_path, capsys):
    given = mp.parse_circuit("REPEAT 300 { H 0  R 0  SUM 0 1  R 1 }")
    (source := tmp_path / "in.json").write_text(to_cirq_json(given))
    assert run([command, str(source), *options]) == 0
    written = capsys.readouterr().out
    assert ("REPEAT" in written) == bool(options)
    assert cirq.allclose_up_to_global_phase(mp.parse_circuit(written).unitary(), given.unitary())
