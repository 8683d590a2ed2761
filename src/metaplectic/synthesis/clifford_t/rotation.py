"""Two-level states, the reflections about them, and rotations: a reflection and then a swap."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.linear_algebra import diagonal_matrix, reflection_matrix
from metaplectic.arithmetic.precision import (
    bits_below_one,
    precision_for,
    to_fixed,
    working_precision,
)
from metaplectic.circuits.clifford_t.synthesis import reflection_word, state_word
from metaplectic.circuits.clifford_t.words import simplified_word
from metaplectic.circuits.construction.words import permutation_word
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import invert_word
from metaplectic.progress import Progress
from metaplectic.search.clifford_t.patches import ExactVector, Region, completed_vectors
from metaplectic.search.clifford_t.short_words import short_state_word, short_unitary_word
from metaplectic.search.clifford_t.two_level import two_level_region
from metaplectic.search.effort import MARGIN, SearchOptions
from metaplectic.synthesis.clifford_t.ends import (
    CountedWord,
    cheapest_conjugate,
    with_cheapest_last_phase,
)

# Each effort's rounds of (patches, words). A round begins as those of the efforts below do, so more
# effort never gives more T gates. Nine times the patches save one level.
_ROUNDS = {
    "fast": [(6, 4)],
    "normal": [(6, 20)],
    "high": [(6, 20), (150, 600)],
    "exhaustive": [(6, 20), (150, 600), (400, 1600)],
}
# Beyond this many bits of ε, a patch takes longer in proportion, and a word with the square.
_CHEAP_BITS = 110
# The norm equation gives about this many words for each solvable point.
_WORDS_PER_POINT = 2
# So many words take about a fifth of a second.
_WORDS_PER_REPORT = 200


def approximate_rotation(
    angle: arb, epsilon: Fraction, options: SearchOptions, levels: tuple[int, int] = (0, 1)
) -> Word:
    """Find a word within ε of the rotation, up to phase."""
    phase = _half_phase(angle, epsilon)
    with working_precision(precision_for(epsilon)):
        matrix = diagonal_matrix([phase.conjugate(), phase, 1])
    word = short_unitary_word(matrix, epsilon)
    if word is None:
        word = _cheapest(_axis_region([phase, acb(-1)], epsilon), rotation_word, epsilon, options)
    move = permutation_word((*levels, 3 - sum(levels)))
    return simplified_word(invert_word(move) + word + move)


def rotation_words(angle: arb, epsilon: Fraction, options: SearchOptions) -> Iterator[list[Word]]:
    """Yield, level by level and without end, some words within ε of a rotation, cheapest first."""
    region = _axis_region([_half_phase(angle, epsilon), acb(-1)], epsilon)
    patches, words = effort_rounds(epsilon, options)[-1]
    for level in vector_levels(region, patches, words, epsilon):
        found = sorted(map(rotation_word, islice(level, max(words, _WORDS_PER_POINT))))
        yield [simplified_word(each.word) for each in found]


def approximate_two_level_state(
    entries: Sequence[acb], epsilon: Fraction, options: SearchOptions
) -> Word:
    """Find a word that prepares a unit vector with an entry of 0 to within ε, up to phase."""
    if (short := short_state_word(entries, epsilon)) is not None:
        return short
    pair, move = _nonzero_pair(entries)
    # States at an angle α are 2·sin(α/2) apart.
    square = min(epsilon * (1 - MARGIN), Fraction(1)) ** 2
    region = two_level_region(pair, square - square * square / 4)
    word = _cheapest(region, lambda y: with_cheapest_last_phase(state_word(*y)), epsilon, options)
    return simplified_word(word + move)


def approximate_two_level_reflection(
    entries: Sequence[acb], epsilon: Fraction, options: SearchOptions
) -> Word:
    """Find a word within ε of the reflection about a unit vector with a 0 entry, up to phase."""
    with working_precision(precision_for(epsilon)):
        matrix = reflection_matrix(acb_mat(3, 1, entries))
    if (short := short_unitary_word(matrix, epsilon)) is not None:
        return short

    def to_word(axis: ExactVector) -> CountedWord:
        return cheapest_conjugate(reflection_word(*axis), last_level_only=True)

    pair, move = _nonzero_pair(entries)
    word = _cheapest(_axis_region(pair, epsilon), to_word, epsilon, options)
    return simplified_word(invert_word(move) + word + move)


def rotation_word(axis: ExactVector, units: Word = ()) -> CountedWord:
    """Return a diagonal, the reflection about an axis and a swap, or a cheaper conjugate."""
    return cheapest_conjugate(units + reflection_word(*axis) + permutation_word((1, 0, 2)))


def effort_rounds(epsilon: Fraction, options: SearchOptions) -> list[tuple[int, int]]:
    """Return how many patches to search and how many words to compare, in each round."""
    bits = max(bits_below_one(epsilon), _CHEAP_BITS)
    return [
        (max(2, patches * _CHEAP_BITS // bits), max(1, words * _CHEAP_BITS**2 // bits**2))
        for patches, words in _ROUNDS[options.current_effort]
    ]


def vector_levels(
    region: Region, patches: int, words: int, epsilon: Fraction
) -> Iterator[Iterator[ExactVector]]:
    """Yield the levels of a round. That of `fast` starts where that of `normal` does."""
    words = max(words, effort_rounds(epsilon, SearchOptions())[0][1])
    return completed_vectors(region, patches, max(1, words // _WORDS_PER_POINT))


def _cheapest(
    region: Region,
    to_word: Callable[[ExactVector], CountedWord],
    epsilon: Fraction,
    options: SearchOptions,
) -> Word:
    found: list[CountedWord] = []
    try:
        for patches, words in effort_rounds(epsilon, options):
            vectors = chain.from_iterable(vector_levels(region, patches, words, epsilon))
            for done, vector in enumerate(islice(vectors, words), 1):
                found = [min([*found, to_word(vector)], key=lambda each: each.t_count)]
                if options.progress and not done % _WORDS_PER_REPORT:
                    options.progress(Progress(done, words, found[0].t_count))
    except KeyboardInterrupt:
        if options.is_fast:
            raise
        options.interrupted = True
    return found[0].word if found else _cheapest(region, to_word, epsilon, options)


def _axis_region(pair: Sequence[acb], epsilon: Fraction) -> Region:
    """Two reflections are twice the sine of the angle between their axes apart."""
    return two_level_region(pair, (min(epsilon, Fraction(1)) * (1 - MARGIN)) ** 2 / 4)


def _half_phase(angle: arb, epsilon: Fraction) -> acb:
    with working_precision(precision_for(epsilon) + to_fixed(angle, 0).bit_length()):
        return acb(0, angle.mid() / 2).exp()


def _nonzero_pair(entries: Sequence[acb]) -> tuple[list[acb], Word]:
    """Return the two larger entries, and the word that takes levels 0 and 1 to their places."""
    with working_precision(64):
        zero = min(range(3), key=lambda j: abs(entries[j]).mid())
    order = (zero + 1) % 3, (zero + 2) % 3, zero
    return [entries[j] for j in order[:2]], permutation_word(order)
