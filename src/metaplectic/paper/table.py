"""Table 1 of the paper, computed, and compared with the printed one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from metaplectic.arithmetic.decimals import decimal_context
from metaplectic.arithmetic.eisenstein import Eisenstein
from metaplectic.arithmetic.numbers import to_vector
from metaplectic.certificates.error_bounds import certify
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import StateTarget
from metaplectic.circuits.circuit import Circuit
from metaplectic.formats.bounds import round_up
from metaplectic.lattice.reduction import Matrix
from metaplectic.paper.p9 import (
    HEXAGONAL,
    P9_TARGET,
    RECTANGULAR,
    ClosestVectorSearch,
    ProxyState,
    exact_state,
    p9_word,
    shifted_state,
)
from metaplectic.paper.problem import PHI, certify_approximant, to_whole_number
from metaplectic.search.clifford_r.exact_words import state_word

MAX_TABLE_LEVEL = 1800
"""The distance is then about 1e-286, which is near the smallest ε."""


@dataclass(frozen=True, slots=True)
class _PrintedRow:
    closest: tuple[Eisenstein, Eisenstein]
    log_distance: Decimal
    residual: Decimal
    shift: int


def _printed(first: int, last: int, omega: int, figures: str, shift: int) -> _PrintedRow:
    log_distance, residual = map(Decimal, figures.split())
    closest = Eisenstein(first, omega), Eisenstein(last, omega)
    return _PrintedRow(closest, log_distance, residual, shift)


# The paper's figures. They are only ever compared with what is computed.
_PRINTED = {
    30: _printed(-7531010, 11537794, 4006784, "-9.53 1.41", 4),
    60: _printed(-108058642873108, 165555445788316, 57496802915208, "-19.973 0.08", 3),
    90: _printed(
        -1550523416973111862994, 2375539694996204612322, 825016278023092749328, "-29.527 1.42", 27
    ),
}
PRINTED_LEVELS = tuple(_PRINTED)


@dataclass(frozen=True, slots=True)
class TableRow:
    """The best proxy for φ at one level, by one search.

    Attributes:
        level: The k.
        search: `paper` for the closest point of the paper's rectangular lattice that has an
            argument of at most π/9, or `hexagonal` for the closest point of all.
        proxy: The lattice state, its shift and its distance from φ.
        phi: The certified circuit that prepares φ.
        p9: The certified circuit for P9.
    """

    level: int
    search: str
    proxy: ProxyState
    phi: Result
    p9: Result

    @property
    def log_distance(self) -> float:
        """The logarithm of the distance, to base 3."""
        return math.log(self.proxy.distance, 3)

    @property
    def residual(self) -> float:
        """The fourth column, k + 3·log₃ ε."""
        return self.level + 3 * self.log_distance

    @property
    def differences(self) -> tuple[str, ...] | None:
        """Where the printed row differs, or None if the paper has no such row."""
        printed = _PRINTED.get(self.level) if self.search == "paper" else None
        return None if printed is None else tuple(_differences(self, printed))


def table_rows(level: int) -> tuple[TableRow, ...]:
    """Compute Table 1's row for any k, and a second if the hexagonal lattice has a closer point.

    >>> table_rows(60)[0].proxy.shift, table_rows(60)[0].differences
    (Eisenstein(a=3, b=0), ())
    """
    level = to_whole_number(level, "the level", 0, MAX_TABLE_LEVEL)
    # The paper does not give its search. Its rows 60 and 90 are not the closest points of its own
    # lattice, but all three of its rows are the closest on this side of φ.
    theirs, best = _closest(level, RECTANGULAR, True), _closest(level, HEXAGONAL, False)
    rows = [_row(level, "paper", theirs)]
    if best.distance < theirs.distance:
        rows.append(_row(level, "hexagonal", best))
    return tuple(rows)


def eisenstein_text(number: Eisenstein) -> str:
    """Write a + bω as `a+bw`."""
    return f"{number.a}{number.b:+}w" if number.b else str(number.a)


def _closest(level: int, lattice: Matrix, from_below: bool) -> ProxyState:
    squared_distance = _typical_squared_distance(level)
    while True:
        search = ClosestVectorSearch(squared_distance, lattice)
        if proxy := search.closest_feasible(level, from_below):
            return proxy
        squared_distance *= 2


def _typical_squared_distance(level: int) -> Fraction:
    """Return the ε² at which the cap's 3^k·ε³ points or so come to one."""
    return Fraction(1, 3 ** (2 * level // 3))


def _row(level: int, search: str, proxy: ProxyState) -> TableRow:
    # The distance is a rounded float, and the certificate's ε must lie safely above it.
    epsilon = Fraction(round_up(proxy.distance * 1.001, 3))
    state, target = exact_state(proxy, level), StateTarget(to_vector(PHI, "phi"), keep_phase=True)
    phi = certify_approximant(target, state, state_word(state), epsilon)
    p9 = certify(P9_TARGET, Circuit.from_word(p9_word(proxy, level)), 2 * epsilon)
    return TableRow(level, search, proxy, phi, p9)


def _differences(row: TableRow, printed: _PrintedRow) -> Iterator[str]:
    for index, ours, theirs in zip((0, 2), row.proxy.closest, printed.closest, strict=True):
        if ours != theirs:
            yield f"s on |{index}> is {eisenstein_text(ours)}, printed {eisenstein_text(theirs)}"
    if row.proxy.closest != printed.closest:
        search = ClosestVectorSearch(_typical_squared_distance(row.level))
        log_distance = math.log(search.distance_of(printed.closest, row.level), 3)
        yield f"the printed s is at distance 3^{log_distance:.2f}"
    for name, value, figure in (
        ("log3(distance)", row.log_distance, printed.log_distance),
        ("k + 3 log3(distance)", row.residual, printed.residual),
    ):
        if (rounded := decimal_context().quantize(Decimal.from_float(value), figure)) != figure:
            yield f"{name} is {rounded}, printed {figure}"
    if row.proxy.shift != (shift := Eisenstein(printed.shift)):
        works = shifted_state(row.proxy.closest, shift, row.level)
        yield (
            f"the least feasible shift is {eisenstein_text(row.proxy.shift)}; the printed "
            f"{printed.shift} is {'feasible too' if works else 'not feasible'}"
        )
