"""The sizes past which a job on many qutrits is refused."""

from metaplectic.errors import TooLargeError

MAX_GATES = 5 * 10**7
"""About four times the gates of a dense unitary on five qutrits at ε = 1e-10."""
GATES_PER_R = 3
"""Measured on dense unitaries, SUM gates included."""
MAX_STATE_WORK = 3**14
"""For an entangled factor, its amplitudes that are not zero times all: seven dense qutrits."""


def check_gates(r_count: float) -> None:
    """Refuse a circuit that is expected to have this many R gates, if that is too many."""
    if r_count * GATES_PER_R > MAX_GATES:
        raise TooLargeError(
            f"the circuit would have about {r_count * GATES_PER_R:.2g} gates, and the limit is "
            f"{MAX_GATES:.0g}; raise epsilon, or write the gate as a circuit of smaller ones"
        )


def check_state_work(occupied: int, size: int) -> None:
    """Refuse an entangled state that has too many amplitudes."""
    if occupied * size > MAX_STATE_WORK:
        raise TooLargeError(
            f"the state is entangled over {size} amplitudes of which {occupied} are not zero, "
            f"and at that size the limit is {MAX_STATE_WORK // size}"
        )
