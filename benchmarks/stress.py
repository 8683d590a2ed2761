"""Compile many seeded targets of every kind, and check each with code of its own.

    python benchmarks/stress.py --count 50000

Each seed gives one target, so `--first SEED --count 1` repeats a failure. The exit status is 1 if
any target hangs, crashes or misses its bound.
"""

import argparse
import math
import random
import signal
import sys
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import mpmath
import numpy as np
import stress_targets as targets
from stress_check import check_circuit, check_mixture
from stress_circuits import check_measured, check_one_run, check_random_circuit

import metaplectic as mp

# Seconds of processor time, so that a busy machine is not taken for a hang.
HANG = 60
# No single-qutrit gate may cost more at ε = 1e-10.
MOST_R_AT_1E10 = 135
MOST_T_AT_1E10 = {"gate near a short word": 260, "small rotation": 195}
# How often each kind is drawn. The mixed and the wide ones take many searches each.
KINDS = {
    "rotation": 250,
    "state": 180,
    "state at its phase": 130,
    "reflection": 170,
    "diagonal": 110,
    "unitary": 130,
    "gate near a short word": 60,
    "mixed rotation": 18,
    "mixed unitary": 6,
    "mixed diagonal": 6,
    "two qutrits": 6,
    "three qutrits": 0.3,
    "measured rotation": 12,
    "measured diagonal": 12,
    "mixed measured rotation": 2,
    "mixed measured diagonal": 2,
    "circuit": 10,
    "circuit with ancillas": 8,
    "mixed circuit": 1.5,
    "mixed circuit with ancillas": 1.5,
    "T: rotation": 20,
    "T: small rotation": 5,
    "T: state": 10,
    "T: reflection": 8,
    "T: diagonal": 5,
    "T: unitary": 5,
    "T: gate near a short word": 3,
    "T: measured rotation": 4,
    "T: measured diagonal": 4,
    "T: mixed rotation": 1,
    "T: mixed unitary": 0.5,
    "T: mixed measured diagonal": 0.5,
    "T: two qutrits": 0.5,
    "T: circuit with ancillas": 1.5,
    "T: mixed circuit with ancillas": 0.3,
}


@dataclass(frozen=True)
class Case:
    """A call that lacks only ε and the effort, and the matrix or column that it should make."""

    synthesize: Callable[..., object]
    wanted: mpmath.matrix


def make_case(kind: str, rng: random.Random, digits: float, special: bool) -> Case:
    """Draw a target of one kind."""
    mixed, size = kind.startswith("mixed"), 3
    if kind.endswith("qutrits"):
        size = 9 if kind == "two qutrits" else 27
        kind = rng.choice(["state", "reflection", "diagonal", "unitary"])
    if kind.endswith("rotation"):
        angle, levels = targets.angle(rng, digits, special), rng.sample(range(3), 2)
        if kind == "small rotation":
            step = mpmath.pi * rng.choice([0, rng.randrange(36)]) / 9
            angle = step + rng.choice([1, -1]) * mpmath.mpf(10) ** -rng.uniform(2, 10)
        wanted = mpmath.eye(3)
        for level, sign in zip(levels, (-1, 1), strict=True):
            wanted[level, level] = mpmath.expj(sign * angle / 2)
        function = mp.synthesize_mixed_rz if mixed else mp.synthesize_rz
        return Case(partial(function, angle, levels=levels), wanted)
    if kind.endswith("diagonal"):
        phases = [targets.angle(rng, digits, special and rng.random() < 0.8) for _ in range(size)]
        function = mp.synthesize_mixed_diagonal if mixed else mp.synthesize_diagonal
        return Case(partial(function, phases), mpmath.diag([mpmath.expj(p) for p in phases]))
    if kind == "gate near a short word":
        matrix = targets.near_short_word(rng)
        return Case(partial(mp.synthesize_unitary, matrix), matrix)
    if kind.endswith("unitary"):
        draw = {3: targets.unitary, 9: targets.pair_unitary, 27: targets.triple_unitary}[size]
        matrix = draw(rng, digits, special)
        function = mp.synthesize_mixed_unitary if mixed else mp.synthesize_unitary
        return Case(partial(function, matrix), matrix)
    vector = targets.vector(rng, digits, special, rng.choice([2, 3]) if size == 3 else size)
    if kind == "reflection":
        return Case(partial(mp.synthesize_reflection, vector), targets.reflection(vector))
    call = partial(mp.synthesize_state, vector, keep_phase=kind != "state")
    return Case(call, targets.unit_column(vector))


def check_target(kind: str, case: Case, digits: float, effort: str) -> None:
    """Compile one target, and raise if the result is wrong."""
    epsilon = mpmath.nstr(mpmath.mpf(10) ** -digits, 3)
    if kind.startswith("T: "):
        ancillas, most = 2 + ("measured" in kind), MOST_T_AT_1E10.get(kind[3:], math.inf)
        options = {"gate_set": "t", "ancillas": ancillas}
        result = case.synthesize(epsilon=epsilon, effort=effort, jobs=1, **options)
        if result.t_count > most or result.error > mpmath.mpf(epsilon):
            raise AssertionError(f"{result}")
        check_one_run(result, np.array(case.wanted.tolist(), dtype=complex), ancillas)
        return
    options = {"ancillas": 1} if "measured" in kind else {}
    result = case.synthesize(epsilon=epsilon, effort=effort, jobs=1, **options)
    if kind == "gate near a short word" and result.r_count > MOST_R_AT_1E10:
        raise AssertionError(f"it takes {result.r_count} R gates")
    check = check_mixture if kind.startswith("mixed") else check_circuit
    (check_measured if result.ancillas else check)(result, case.wanted, mpmath.mpf(epsilon))


def run(kinds: dict[str, float], seed: int) -> tuple[str, bool, float, str | None]:
    """Return the kind, whether it is exceptional, the seconds taken, and any failure."""
    rng = random.Random(seed)
    (kind,) = rng.choices(list(kinds), list(kinds.values()))
    # Most targets have a coarse ε, where the cases change fastest.
    digits, special = (
        round(rng.choices([3, 12, 30, 100], [5, 10, 3, 2])[0] * rng.random(), 2),
        seed % 3 == 0,
    )
    efforts = {"fast": 300, "normal": 200 if digits < 12 else 30, "exhaustive": digits < 5}
    (effort,) = rng.choices(list(efforts), list(efforts.values()))
    bare, gate_set = kind.removeprefix("T: "), "t" if kind.startswith("T: ") else "r"
    if gate_set == "t" and (bare == "two qutrits" or "mixed" in bare):
        digits = min(digits, 12)
    if bare in MOST_T_AT_1E10:
        digits, effort = 10, "normal"
    if kind == "three qutrits":  # The check multiplies out some ten thousand gates for each digit.
        digits, effort = min(digits, 6), "fast"
    start = time.process_time()
    with mpmath.workdps(int(digits) + 40), warnings.catch_warnings():
        warnings.simplefilter("ignore", mp.MetaplecticWarning)
        signal.signal(signal.SIGPROF, _hung)
        signal.setitimer(signal.ITIMER_PROF, HANG)
        try:
            if "circuit" in kind:
                ancillas = rng.choice([1, 4, 5, 6]) * kind.endswith("ancillas")
                ancillas = rng.choice([2, 3, 5]) if gate_set == "t" else ancillas
                check_random_circuit(rng, digits, special, "mixed" in kind, ancillas, gate_set)
            else:
                check_target(kind, make_case(bare, rng, digits, special), digits, effort)
            failure = None
        except Exception:
            failure = f"seed {seed}: {kind}, {digits} digits, {effort}\n{traceback.format_exc(-4)}"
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
    parser.add_argument("--kind", choices=KINDS, action="append", help="draw only these")
    options = parser.parse_args()
    kinds = {kind: KINDS[kind] for kind in options.kind or KINDS}
    seeds = range(options.first, options.first + options.count)
    counts, failures, slowest = Counter(), Counter(), {}
    with ProcessPoolExecutor(options.jobs) as pool:
        for seed, outcome in zip(
            seeds, pool.map(partial(run, kinds), seeds, chunksize=20), strict=True
        ):
            kind, special, seconds, failure = outcome
            counts.update([kind] + ["exceptional"] * special)
            slowest[kind] = max(slowest.get(kind, (0, 0)), (seconds, seed))
            if failure:
                failures[kind] += 1
                print(failure, flush=True)
            if (seed + 1 - options.first) % 5000 == 0:
                print(f"{seed + 1 - options.first} done, {failures.total()} failed", flush=True)
    for kind, (seconds, seed) in sorted(slowest.items()):
        tally = f"{counts[kind]:6} run {failures[kind]:3} failed"
        print(f"{kind:28} {tally}  slowest {seconds:.1f} s, seed {seed}")
    print(f"{len(seeds)} targets, {counts['exceptional']} exceptional, {failures.total()} failed")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
