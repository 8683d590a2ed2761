"""A permutation of the basis states as at most 2n − 1 layers, each of which changes one qutrit."""

from collections.abc import Iterator

import numpy as np

from metaplectic.circuits.affine import Integers, count_qutrits, digit_table, index_of
from metaplectic.synthesis.many_qutrits.arrays import commonest


def nearest_affine(images: Integers) -> Integers:
    """Guess the affine map that agrees with a map on the most basis states. It may be singular."""
    qutrits = count_qutrits(len(images))
    digits = digit_table(qutrits)
    columns = [
        digits[commonest(index_of(digits[images[index_of(digits + step)]] - digits[images]))]
        for step in np.eye(qutrits, dtype=np.int64)
    ]
    linear = digits @ np.array(columns)
    return index_of(linear + digits[commonest(index_of(digits[images] - linear))])


def layers(images: Integers) -> Iterator[Integers]:
    """Yield, in time order, permutations that change one qutrit each: a Beneš network.

    A layer on each side leaves a permutation that keeps one more qutrit. A qutrit for which one
    layer is enough goes first, so an adder takes one layer for each digit that it changes.
    """
    qutrits = count_qutrits(len(images))
    digits, states = digit_table(qutrits), np.arange(len(images))
    changed = [j for j in range(qutrits) if (digits[images, j] != digits[:, j]).any()]
    if len(changed) <= 1:
        yield from [images] * len(changed)
        return

    def with_digit(points: Integers, qutrit: int, values: Integers | int) -> Integers:
        place = 3 ** (qutrits - 1 - qutrit)
        return np.asarray(points + (values - digits[points, qutrit]) * place)

    def fits(qutrit: int, colours: Integers) -> bool:
        ends = (with_digit(points, qutrit, colours) for points in (states, images))
        return all(len(set(end.tolist())) == len(images) for end in ends)

    options = ((j, digits[points, j]) for j in changed for points in (states, images))
    qutrit, colours = next((option for option in options if fits(*option)), (changed[0], None))
    if colours is None:
        colours = _colour_edges(with_digit(states, qutrit, 0), with_digit(images, qutrit, 0))
    first, before_last = with_digit(states, qutrit, colours), with_digit(images, qutrit, colours)
    middle, last = np.empty_like(images), np.empty_like(images)
    middle[first], last[before_last] = before_last, images
    for part in (first, middle, last):
        yield from layers(part)


def _colour_edges(starts: Integers, ends: Integers) -> Integers:
    """Split the edges of a 3-regular bipartite graph into three perfect matchings."""
    colours = np.full(len(starts), 2)
    matched: dict[int, int] = {}

    def augment(start: int, seen: set[int]) -> bool:
        for edge in np.flatnonzero((starts == start) & (colours == 2)).tolist():
            if (end := ends[edge]) not in seen:
                seen.add(end)
                if end not in matched or augment(starts[matched[end]], seen):
                    matched[end] = edge
                    return True
        return False

    for colour in (0, 1):
        matched.clear()
        for start in np.unique(starts):
            augment(start, set())
        colours[list(matched.values())] = colour
    return colours
