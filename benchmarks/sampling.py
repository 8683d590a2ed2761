"""Running functions in turn on the same seeded targets, so that their times can be compared."""

import random
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from statistics import mean, median

import numpy as np


@dataclass
class Sample:
    """What one function did on each target. The qubit tools have no cost."""

    costs: list[int] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    letter: str = "R"

    @property
    def mean_cost(self) -> float:
        """The mean count of R gates, or of T gates."""
        return mean(self.costs)

    @property
    def milliseconds(self) -> float:
        """The median wall time."""
        return 1000 * median(self.seconds)

    def __str__(self) -> str:
        """Return a table cell."""
        time_taken = f"{self.milliseconds:.{int(self.milliseconds < 20)}f} ms"
        return f"{self.mean_cost:.1f} {self.letter}, {time_taken}" if self.costs else time_taken


def take_turns(functions: Mapping[str, Callable], targets: Iterable[object]) -> dict[str, Sample]:
    """Call each function on each target. No target is used twice, so nothing is cached."""
    samples = {name: Sample() for name in functions}
    for target in targets:
        for name, function in functions.items():
            start = time.perf_counter()
            result = function(target)
            samples[name].seconds.append(time.perf_counter() - start)
            if hasattr(result, "r_count"):
                samples[name].costs.append(result.r_count + result.t_count)
                samples[name].letter = result.gate_set[-1].upper()
    return samples


def random_angles(count: int) -> list[float]:
    """Return angles spread over the period of a rotation."""
    rng = random.Random(2016)
    return [rng.uniform(-2 * np.pi, 2 * np.pi) for _ in range(count)]


def haar_unitaries(count: int, size: int = 3) -> list[np.ndarray]:
    """Return Haar-random unitaries."""
    rng = np.random.default_rng(2016)
    q, r = np.linalg.qr(rng.normal(size=(count, size, size, 2)) @ [1, 1j])
    return list(q * np.exp(1j * np.angle(np.diagonal(r, axis1=1, axis2=2)))[:, None, :])


def print_table(heading: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """Print a table in Markdown."""
    names = list(heading)
    for row in [names, ["---"] * len(names), *rows]:
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)
