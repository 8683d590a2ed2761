"""The refusals that the readers of other libraries' circuits share."""

from metaplectic.errors import InputError, TooLargeError

MAX_UNROLLED_OPERATIONS = 10**7
"""For repeats and whole registers, where a few bytes can ask for any number of operations."""

EMBEDDING_ADVICE = "; to hold a qubit in a qutrit, use --embed-qubits, or embed_qubits=True"
"""The end of the message that refuses a qubit, wherever that option is offered."""


def check_unrolled_size(operations: int) -> None:
    """Refuse a circuit whose shorthand, so far, stands for too many operations."""
    if operations > MAX_UNROLLED_OPERATIONS:
        raise TooLargeError(
            f"the circuit unrolls to more than the limit of {MAX_UNROLLED_OPERATIONS} operations"
        )


def check_dimension(name: object, dimension: int, may_embed: bool = False) -> None:
    """Refuse a qudit that is no qutrit. `may_embed` says that the caller offers that option."""
    if dimension != 3:
        cause = f"{name} has dimension {dimension}, and is no qutrit"
        raise InputError(cause + EMBEDDING_ADVICE * (may_embed and dimension == 2))
