import json
import subprocess
import sys

# It runs in a new process, since imports and caches would otherwise have seen the usual context.
PROGRAM = """
import decimal, json, sys
if sys.argv[1] == "changed":
    for context in decimal.getcontext(), decimal.DefaultContext:
        context.prec, context.rounding, context.capitals = 2, decimal.ROUND_UP, 0
        context.Emin, context.Emax, context.clamp = -3, 3, 1
        for signal in list(context.traps):
            context.traps[signal] = True
import metaplectic as mp
from metaplectic import paper

circuit = mp.parse_circuit("H 0  RZ(0.3) 0  SUM 0 1  RZ(0.4) 0") + mp.Gate("RZ", 1, 0.123456)
results = [
    mp.synthesize_mixed_rz("0.3", 1e-6),
    mp.synthesize_mixed_rz(decimal.Decimal("3e-7"), 1e-8, ancillas=1),
    mp.synthesize_mixed_diagonal([0, 0.3, 0.7], 1e-3),
    mp.synthesize_mixed_unitary([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]], 1e-2),
    mp.synthesize_diagonal(["1e-9"] * 3, 1e-6),
    mp.synthesize_state([0.6, 0.8j], 1e-4, keep_phase=True),
    mp.compile_circuit(circuit, 1e-4),
    mp.compile_mixed_circuit(circuit, 1e-4),
]
texts = [mp.to_json(each) for each in results]
false = json.loads(texts[5]) | {"error": "1.234567890123456789012e-9"}
print(json.dumps([
    texts,
    [repr(mp.verify(text)) for text in [*texts, false]],
    [repr(mp.from_json(text)) for text in texts],
    [f"{results[4].global_phase} {results[5].global_phase:.3f}", circuit.to_text_diagram()],
    [repr(mp.estimate(circuit, 1e-6, True)), f"{results[0].epsilon / 3**700:.3e}"],
    [row.differences for row in paper.table_rows(60)],
]))
"""


def outputs(context):
    command = [sys.executable, "-c", PROGRAM, context]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def test_no_result_depends_on_the_callers_decimal_context():
    assert outputs("changed") == outputs("usual")
