"""Compile many seeded targets of every kind, and check each with code of its own.

    python benchmarks/stress.py --count 100000

Each seed gives one target, so `--first SEED --count 1` repeats a failure. The exit status is 1 if
any target hangs, crashes or misses its bound.
"""

import argparse
import random
import signal
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import mpmath
import numpy as np
import stress_targets as targets
from stress_check import multiply_out, scaled

import metaplectic as mp

# Seconds of processor time, so that a busy machine is not taken for a hang.
HANG = 60
KINDS = {
    "rotation": 24,
    "state": 16,
    "state at its phase": 12,
    "reflection": 16,
    "diagonal": 12,
    "unitary": 20,
}


@dataclass(frozen=True)
class Case:
    """A call that lacks only ε and the effort, and the matrix or column that it should make."""

    synthesize: Callable[..., mp.Result]
    wanted: mpmath.matrix


def make_case(kind: str, rng: random.Random, digits: float, special: bool) -> Case:
    """Draw a target of one kind."""
    if kind == "rotation":
        angle, levels = targets.angle(rng, digits, special), rng.sample(range(3), 2)
        wanted = mpmath.eye(3)
        for level, sign in zip(levels, (-1, 1), strict=True):
            wanted[level, level] = mpmath.expj(sign * angle / 2)
        return Case(partial(mp.synthesize_rz, angle, levels=levels), wanted)
    if kind == "diagonal":
        phases = [targets.angle(rng, digits, special and rng.random() < 0.8) for _ in range(3)]
        wanted = mpmath.diag([mpmath.expj(phase) for phase in phases])
        return Case(partial(mp.synthesize_diagonal, phases), wanted)
    if kind == "unitary":
        matrix = targets.unitary(rng, digits, special)
        return Case(partial(mp.synthesize_unitary, matrix), matrix)
    vector = targets.vector(rng, digits, special, rng.choice([2, 3]))
    if kind == "reflection":
        return Case(partial(mp.synthesize_reflection, vector), targets.reflection(vector))
    call = partial(mp.synthesize_state, vector, keep_phase=kind != "state")
    return Case(call, targets.unit_column(vector))


def check(result: mp.Result, wanted: mpmath.matrix, epsilon: mpmath.mpf) -> None:
    """Raise unless true distance <= error <= ε, with the error tight on one qutrit."""
    gates = [(gate.name, gate.qutrits) for gate in result.circuit]
    made = multiply_out(gates, result.circuit.qutrits, wanted.cols)
    difference = wanted - mpmath.expj(mpmath.mpf(str(result.global_phase))) * made
    true, claimed = np.linalg.norm(scaled(difference, epsilon), 2), float(result.error / epsilon)
    loose = result.circuit.qutrits == 1 and claimed > true + 0.01
    if not true - 1e-12 <= claimed <= 1 or loose:
        raise AssertionError(f"the distance is {true} of epsilon, and the error says {claimed}")


def run(seed: int) -> tuple[str, bool, float, str | None]:
    """Return the kind, whether it is exceptional, the seconds taken, and any failure."""
    rng = random.Random(seed)
    (kind,) = rng.choices(list(KINDS), list(KINDS.values()))
    digits, special = round(100 * rng.random() ** 2.5, 2), seed % 3 == 0
    efforts = {"fast": 300, "normal": 200 if digits < 15 else 40, "exhaustive": 5 * (digits < 5)}
    (effort,) = rng.choices(list(efforts), list(efforts.values()))
    start = time.process_time()
    with mpmath.workdps(int(digits) + 40):
        epsilon = mpmath.nstr(mpmath.mpf(10) ** -digits, 3)
        case = make_case(kind, rng, digits, special)
        signal.signal(signal.SIGPROF, _hung)
        signal.setitimer(signal.ITIMER_PROF, HANG)
        try:
            result = case.synthesize(epsilon=epsilon, effort=effort, jobs=1)
            check(result, case.wanted, mpmath.mpf(epsilon))
            failure = None
        except Exception:
            failure = f"seed {seed}: {kind}, {epsilon}, {effort}\n{traceback.format_exc(-4)}"
        signal.setitimer(signal.ITIMER_PROF, 0)
    return kind, special, time.process_time() - start, failure


def _hung(*_: object) -> None:
    raise TimeoutError(f"no result in {HANG} s")


def main() -> int:
    """Run the seeds that the command line names, and print a line for each kind."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, help="processes; the default is one for each core")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    counts, failures, slowest = Counter(), Counter(), {}
    with ProcessPoolExecutor(options.jobs) as pool:
        for seed, outcome in zip(seeds, pool.map(run, seeds, chunksize=20), strict=True):
            kind, special, seconds, failure = outcome
            counts.update([kind] + ["exceptional"] * special)
            slowest[kind] = max(slowest.get(kind, (0, 0)), (seconds, seed))
            if failure:
                failures[kind] += 1
                print(failure, flush=True)
            if (seed + 1 - options.first) % 5000 == 0:
                print(f"{seed + 1 - options.first} done, {failures.total()} failed", flush=True)
    for kind, (seconds, seed) in sorted(slowest.items()):
        print(
            f"{kind:20} {counts[kind]:6} run {failures[kind]:3} failed  slowest {seconds:.1f} s, seed {seed}"
        )
    print(f"{len(seeds)} targets, {counts['exceptional']} exceptional, {failures.total()} failed")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
