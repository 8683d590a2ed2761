"""Seeded experiments that put numbers to the paper's asymptotic claims."""

import csv
import io
import math
import random
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from flint import fmpz

from metaplectic.arithmetic.eisenstein import squared_length
from metaplectic.arithmetic.norm_equation import solve_norm_equation
from metaplectic.compiler.public.gates import synthesize_reflection
from metaplectic.errors import InputError
from metaplectic.paper.curves import Curve, plot_png
from metaplectic.paper.feasibility import FeasibleSearch
from metaplectic.paper.problem import DUAL_LATTICE_EXAMPLE, PHI, MeniscusProblem, to_whole_number
from metaplectic.search.effort import EFFORTS, SearchOptions

T = TypeVar("T")
Row = tuple[str | int | float, ...]
ProgressCallback = Callable[[int, int], object]

DEFAULT_SAMPLES = {"levels": 20, "reflections": 20, "solvability": 10000}
"""Enough for each fitted slope to be steady to a few hundredths."""
MAX_SAMPLES = 10**5
"""The rows of `levels` then take about a gigabyte."""

# Each number d stands for ε = 10^−d.
_LEVEL_DIGITS = range(4, 41)
_REFLECTION_DIGITS = {
    "fast": range(4, 41, 2),
    "normal": range(4, 41, 2),
    "high": (4, 6, 8, 10, 20, 30, 40),
    "exhaustive": (4, 6, 8, 10),
}
# These take seconds a circuit, so they get one in this many of the samples.
_SLOW_EFFORTS, _SLOW_SHARE = ("high", "exhaustive"), 4
# 3^70 has 111 bits, which FLINT still factors in milliseconds.
_SOLVABILITY_LEVELS = (5, 7, 10, 14, 20, 28, 40, 54, 70)


@dataclass(frozen=True, slots=True)
class Experiment:
    """Measured `rows` under their `columns`, and `curves` of the `quantity` that was measured."""

    quantity: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    curves: tuple[Curve, ...]

    @property
    def slopes(self) -> dict[str, float]:
        """The fitted slope of each curve."""
        return {curve.label: curve.slope for curve in self.curves}

    def to_csv(self) -> str:
        """Return the rows, under a heading."""
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([self.columns, *self.rows])
        return text.getvalue()

    def to_png(self) -> bytes:
        """Plot the curves. This needs matplotlib."""
        return plot_png(self.quantity, self.curves)


def run_experiment(
    name: str,
    seed: int = 0,
    samples: int | None = None,
    *,
    efforts: Sequence[str] = EFFORTS,
    progress: ProgressCallback | None = None,
) -> Experiment:
    """Run one experiment. The same arguments give the same rows.

    Args:
        name: `levels` for the least level against log₃(1/ε), `reflections` for the R-count at
            each effort, or `solvability` for the share of norm equations that have a root.
        seed: For the random targets.
        samples: The number of random targets at each ε, or of random pairs at each level.
        efforts: Those that `reflections` tries.
        progress: Called with the number of steps done and their total.

    >>> round(run_experiment("levels", samples=1).slopes["phi"], 1)
    3.0
    """
    if not isinstance(name, str) or name not in DEFAULT_SAMPLES:
        raise InputError(
            f"the experiment must be one of {', '.join(DEFAULT_SAMPLES)}, not {name!r}"
        )
    samples = DEFAULT_SAMPLES[name] if samples is None else samples
    samples = to_whole_number(samples, "the number of samples", 1, MAX_SAMPLES)
    rng = random.Random(to_whole_number(seed, "the seed", 0, 2**64))
    if name == "levels":
        return _levels(rng, samples, progress)
    if name == "solvability":
        return _solvability(rng, samples, progress)
    chosen = {SearchOptions(e).effort for e in ([efforts] if isinstance(efforts, str) else efforts)}
    if not chosen:
        raise InputError("efforts must name at least one effort")
    return _reflections(rng, samples, [effort for effort in EFFORTS if effort in chosen], progress)


def _levels(rng: random.Random, samples: int, progress: ProgressCallback | None) -> Experiment:
    targets: list[tuple[str, int, Sequence[str]]] = [
        *(("generic", sample, _random_state(rng)) for sample in range(samples)),
        ("phi", 0, PHI),
        ("dual lattice", 0, DUAL_LATTICE_EXAMPLE),
    ]
    rows: list[Row] = []
    for label, sample, amplitudes in _reporting(targets, progress):
        for digits in _LEVEL_DIGITS:
            search = FeasibleSearch(MeniscusProblem.from_input(amplitudes, f"1e-{digits}"))
            state = search.at_least_level()
            error = search.problem.certified(state, search.proved).error
            rows.append((label, sample, *_precision(digits), state.level, error, search.proved))
    columns = ("target", "sample", "epsilon", "log3_inverse_epsilon", "level", "error", "proved")
    curves = _mean_curves(rows, {"generic": 2.5, "phi": 3, "dual lattice": 4})
    return Experiment("least level", columns, tuple(rows), curves)


def _reflections(
    rng: random.Random, samples: int, efforts: list[str], progress: ProgressCallback | None
) -> Experiment:
    axes = [_random_state(rng) for _ in range(samples)]
    steps = [
        (effort, sample, digits)
        for sample in range(samples)
        for effort in efforts
        if effort not in _SLOW_EFFORTS or sample % _SLOW_SHARE == 0
        for digits in _REFLECTION_DIGITS[effort]
    ]
    rows: list[Row] = []
    for effort, sample, digits in _reporting(steps, progress):
        result = synthesize_reflection(axes[sample], f"1e-{digits}", effort)
        rows.append((effort, sample, *_precision(digits), result.r_count, result.error))
    columns = ("effort", "sample", "epsilon", "log3_inverse_epsilon", "r_count", "error")
    return Experiment(
        "R-count", columns, tuple(rows), _mean_curves(rows, dict.fromkeys(efforts, 5))
    )


def _solvability(rng: random.Random, samples: int, progress: ProgressCallback | None) -> Experiment:
    """Count the right sides that have a root, and the primes among them."""
    rows: list[tuple[int, int, float, float]] = []
    for level in _reporting(_SOLVABILITY_LEVELS, progress):
        sides = [_random_right_side(rng, level) for _ in range(samples)]
        solvable = sum(solve_norm_equation(n).root is not None for n in sides)
        prime = sum(fmpz(n).is_probable_prime() and n % 3 != 2 for n in sides)
        rows.append((level, samples, solvable / samples, prime / samples))
    levels, _, *shares = zip(*rows, strict=True)
    labels = ("solvable", "solvable and prime")
    curves = (Curve(label, levels, y, -1, True) for label, y in zip(labels, shares, strict=True))
    columns = ("level", "samples", "solvable", "solvable_and_prime")
    return Experiment("share of pairs (u, v)", columns, tuple(rows), tuple(curves))


def _random_state(rng: random.Random) -> tuple[str, str]:
    """Return a Haar-random two-level state. Floats would be rational, and so not generic."""
    weight, first, second = (f"{rng.random():.15f}" for _ in range(3))
    return f"sqrt({weight})*exp(2i*pi*{first})", f"sqrt(1-{weight})*exp(2i*pi*{second})"


def _random_right_side(rng: random.Random, level: int) -> int:
    """Draw (u, v) uniformly under the conjecture's condition, and return 3^k − |u|² − |v|²."""
    norm: int = 3**level
    reach = math.isqrt(4 * norm // 3)
    while True:
        length = squared_length([rng.randint(-reach, reach) for _ in range(4)])
        if math.isqrt(norm) <= length <= norm:
            return norm - length


def _precision(digits: int) -> tuple[str, float]:
    return f"1e-{digits}", round(digits * math.log(10, 3), 4)


def _mean_curves(rows: Sequence[Row], expected_slopes: dict[str, float]) -> tuple[Curve, ...]:
    """Average the fifth column over the rows that share a label and an ε."""
    curves = []
    for label, slope in expected_slopes.items():
        values = defaultdict(list)
        for row in rows:
            if row[0] == label:
                values[float(row[3])].append(float(row[4]))
        curves.append(
            Curve(label, tuple(values), tuple(map(statistics.fmean, values.values())), slope)
        )
    return tuple(curves)


def _reporting(steps: Sequence[T], progress: ProgressCallback | None) -> Iterator[T]:
    for done, step in enumerate(steps, 1):
        yield step
        if progress is not None:
            progress(done, len(steps))
