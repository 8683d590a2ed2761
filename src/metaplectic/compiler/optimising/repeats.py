"""Finding the long stretches of a written-out circuit that repeat, and making blocks of them."""

import numpy as np
from numpy.typing import NDArray

from metaplectic.circuits.circuit import Circuit, Gate, Loop, repeat
from metaplectic.circuits.gates import map_gates

# A shorter stretch is optimised in a tenth of a second as it stands.
_SHORTEST_STRETCH = 10_000
# With fewer repetitions, laying the block out takes as long as optimising them all.
_FEWEST_TIMES = 32
# A gate seldom stands more often than this in one period.
_MOST_PERIODS_TRIED = 64


def _repeating_stretch(numbers: NDArray[np.int64]) -> tuple[int, int, int] | None:
    """Return the start, the period and the count of a long repetition round the middle."""
    middle = len(numbers) // 2
    periods = np.flatnonzero(numbers[middle:] == numbers[middle])[1:_MOST_PERIODS_TRIED]
    for period in periods.tolist():
        breaks = np.flatnonzero(np.r_[True, numbers[period:] != numbers[:-period], True])
        after = int(np.searchsorted(breaks, middle + 1))
        start, end = int(breaks[after - 1]), int(breaks[after]) - 1 + period
        if end - start >= max(_SHORTEST_STRETCH, _FEWEST_TIMES * period):
            return start, period, (end - start) // period
    return None


def with_repeats_as_blocks(circuit: Circuit) -> Circuit:
    """Return the same operations in the same order, with each long repetition as one block."""
    gates, known = circuit.gates, dict[Gate, int]()
    if len(gates) < _SHORTEST_STRETCH or Loop in map(type, gates):
        return circuit
    numbers = np.fromiter(map_gates(lambda g: known.setdefault(g, len(known)), gates), np.int64)

    def rolled(low: int, high: int) -> tuple[Gate, ...]:
        if high - low < _SHORTEST_STRETCH or not (found := _repeating_stretch(numbers[low:high])):
            return gates[low:high]
        start, period, times = low + found[0], *found[1:]
        block = repeat(gates[start : start + period], times)
        return (*rolled(low, start), block, *rolled(start + period * times, high))

    return Circuit(rolled(0, len(gates)), circuit.qutrits)
