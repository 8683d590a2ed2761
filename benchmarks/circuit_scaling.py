"""Long circuits: our time beside Qiskit's and NWQEC's, its growth, and what blocks save."""

import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import nwqec
from long_circuits import Line, as_qasm, as_text, chain, scattered
from processes import meets_goal, run_command
from qiskit import qasm2
from qiskit.transpiler import generate_preset_clifford_t_pass_manager
from sampling import haar_unitaries, print_table

import metaplectic as mp

EPSILON = 1e-6
# Ten times the gates, each with a tenth of the share of ε and so 10% longer, and room for noise.
LINEAR_GROWTH = 12
_COMPILERS = ("compile", "Qiskit")


def seconds(job: Callable[[], object]) -> float:
    """Return the wall time of a call."""
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def times_from_a_file(
    lines: list[Line], folder: Path, only: Sequence[str] = ()
) -> dict[str, float]:
    """Time each tool on one core. The qubit tools share ε equally among the rotations."""
    text, qasm, saved = folder / "circuit.txt", folder / "circuit.qasm", folder / "compiled.json"
    text.write_text(as_text(lines))
    qasm.write_text(as_qasm(lines))
    share, results = EPSILON / sum(line.name == "RZ" for line in lines), []
    settings = {"rz_synthesis_error": share, "rz_cache_error": share / 100}
    manager = generate_preset_clifford_t_pass_manager(1, rz_synthesis_config=settings)
    jobs = {
        "NWQEC, counting": lambda: nwqec.get_clifford_t_counts(
            nwqec.load_qasm(str(qasm)), epsilon=share
        ),
        "estimate": lambda: mp.estimate(mp.read_circuit(text), EPSILON),
        "Qiskit": lambda: manager.run(qasm2.load(qasm)),
        "compile": lambda: results.append(
            mp.compile_circuit(mp.read_circuit(text), EPSILON, jobs=1)
        ),
        "save": lambda: saved.write_text(mp.to_json(results[0])),
        "verify": lambda: mp.verify(saved) or sys.exit("the result does not verify"),
    }
    return {name: seconds(job) for name, job in jobs.items() if name in only or not only}


def beside_qubit_compilers(folder: Path) -> list[bool]:
    """Print the times, and hold them to their goals."""
    mp.verify(mp.compile_circuit(as_text(chain(1)), 1e-2))  # Imports are no part of any time.
    circuits = {
        "Chain, 100,800 gates": chain(700),
        "The same with no two steps alike": chain(700, shuffled=True),
        "Scattered, 20,000 gates": scattered(20_000),
    }
    times = {name: times_from_a_file(lines, folder) for name, lines in circuits.items()}
    own, _, loose = times.values()
    # The machine's speed swings within one such run, so the goal is on the sum of three circuits.
    rows = [
        loose,
        *(times_from_a_file(scattered(20_000, seed), folder, _COMPILERS) for seed in (2, 3)),
    ]
    ours, theirs = (sum(row[name] for row in rows) for name in _COMPILERS)
    print_table(
        ["", *own], ([name, *(f"{x:.2f} s" for x in row.values())] for name, row in times.items())
    )
    return [
        meets_goal("chain: estimate ÷ NWQEC", own["estimate"] / own["NWQEC, counting"], most=2),
        meets_goal("chain: compile ÷ Qiskit", own["compile"] / own["Qiskit"], most=0.2),
        meets_goal("chain: verify ÷ Qiskit", own["verify"] / own["Qiskit"], most=0.35),
        meets_goal("scattered: compile ÷ Qiskit", ours / theirs, most=4),
    ]


def run_commands(text: str, epsilon: float, folder: Path) -> tuple[dict, float]:
    """Return what each command used, and the size of the result in MB."""
    circuit, saved = folder / "circuit.txt", folder / "compiled.json"
    circuit.write_text(text)
    usages = {
        "estimate": run_command("estimate", circuit, "-e", epsilon),
        "compile": run_command("compile", circuit, "-e", epsilon, "-o", saved),
        "verify": run_command("verify", saved),
    }
    return usages, saved.stat().st_size / 1e6


def growth(folder: Path) -> list[bool]:
    """Run the commands on the chain, on one ten times as long, and on a block of 10⁶ steps."""
    runs = {
        "700 steps": run_commands(as_text(chain(700)), EPSILON, folder),
        "7000 steps": run_commands(as_text(chain(7000)), EPSILON, folder),
        "`REPEAT 1000000`, ε = 1e-3": run_commands(
            f"REPEAT 1000000 {{\n{as_text(chain(1))}}}", 1e-3, folder
        ),
    }
    rows = (
        [
            name,
            *(f"{x.seconds:.1f} s, {x.megabytes:.0f} MB" for x in usages.values()),
            f"{size:.3g} MB",
        ]
        for name, (usages, size) in runs.items()
    )
    print_table(["", "estimate", "compile", "verify", "File"], rows)
    (short, _), (long, _), (block, size) = runs.values()
    return [
        *(
            meets_goal(f"{name}: growth of {what}", after / before, most=LINEAR_GROWTH)
            for name in short
            for what, before, after in zip(("time", "memory"), short[name], long[name], strict=True)
        ),
        meets_goal("block: seconds in all", sum(x.seconds for x in block.values()), most=10),
        meets_goal("block: peak MB", max(x.megabytes for x in block.values()), most=300),
        meets_goal("block: file in MB", size, most=1),
    ]


def blocks() -> list[bool]:
    """Compare a block with the same gates written out, and many uses of a gate with one."""
    step = mp.parse_circuit(as_text(chain(1)))
    kept, written = (mp.compile_circuit(x, 1e-3) for x in (step * 1000, (step * 1000).unrolled()))
    one, other = (mp.Gate("UNITARY", range(3), matrix) for matrix in haar_unitaries(2, 27))
    uses = [mp.subcircuit([one], [(j + k) % 12 for k in (0, 1, 5)], "gate") for j in range(3000)]
    many = seconds(lambda: mp.compile_circuit(mp.repeat(uses, 50), EPSILON))
    single = seconds(lambda: mp.compile_circuit([other], EPSILON / 150_000))
    return [
        meets_goal("1000 steps: block ÷ written out", kept.r_count / written.r_count, most=1.03),
        meets_goal("150,000 uses of a three-qutrit gate ÷ one, time", many / single, most=3),
    ]


def width() -> list[bool]:
    """Fold the same number of gates on a short ring and on a long one."""
    narrow, wide = (
        as_text(chain(steps, sites, shuffled=True)) for steps, sites in ((100, 200), (2, 10_000))
    )
    ratio = seconds(lambda: mp.estimate(wide)) / seconds(lambda: mp.estimate(narrow))
    return [meets_goal("estimate on 10,000 qutrits ÷ on 200, time", ratio, most=4)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        met = beside_qubit_compilers(Path(name)) + growth(Path(name)) + blocks() + width()
    sys.exit(not all(met))
