"""Looking inside Cirq's tagged operations, controlled operations and subcircuits."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import cycle

from metaplectic.errors import InputError
from metaplectic.formats.circuits.foreign import check_unrolled_size
from metaplectic.integrations.cirq.controls import split_controls
from metaplectic.integrations.extras import importing_extra

with importing_extra("cirq"):
    import cirq
    import numpy as np


def layers(operation: cirq.Operation) -> list[cirq.Operation]:
    """List an operation, and what is left as each set of tags or of controls is taken off."""
    if isinstance(operation, cirq.TaggedOperation | cirq.ClassicallyControlledOperation):
        # The public `without_classical_controls` takes some tags off too.
        return [operation, *layers(operation._sub_operation)]
    split = split_controls(operation)
    return [operation, *layers(split[1])] if split else [operation]


def tags_of(operation: cirq.Operation) -> list[Hashable]:
    """List the tags of an operation, with those under its controls."""
    return [tag for layer in layers(operation) for tag in layer.tags]


def refined_conditions(conditions: Iterable[cirq.Condition]) -> list[cirq.Condition]:
    """List the key conditions with an index, a mask or a target.

    Cirq resets those fields whenever it renames the key or binds it to a subcircuit's measurement.
    """
    return [
        each
        for each in conditions
        if isinstance(each, cirq.KeyCondition | cirq.BitMaskKeyCondition)
        and each != type(each)(each.key)
    ]


def check_key_map(subcircuit: cirq.CircuitOperation, conditions: Iterable[cirq.Condition]) -> None:
    """Refuse a condition in which one key is renamed to another that is itself renamed.

    Cirq renames a condition's keys one after another, in no fixed order, and so may confuse them.
    """
    renamed = {old: new for old, new in subcircuit.measurement_key_map.items() if old != new}
    for each in conditions if renamed else ():
        names = {key.name for key in each.keys} & renamed.keys()
        if any(renamed[name] in names for name in names):
            raise InputError(
                f"under this key map Cirq may confuse the keys of the condition {each}; "
                "map them to new names"
            )


def mapped_parts(
    subcircuit: cirq.CircuitOperation,
) -> Iterator[tuple[cirq.Operation, cirq.Operation]]:
    """Yield each operation of the unrolled subcircuit, as it was given and as Cirq runs it."""
    moments = subcircuit.circuit.moments[:: -1 if repetitions(subcircuit) < 0 else 1]
    given = cycle(part for moment in moments for part in moment)
    return zip(given, subcircuit.mapped_circuit().all_operations(), strict=False)


def repetitions(subcircuit: cirq.CircuitOperation) -> int:
    """Return how often a subcircuit runs, which is negative if it runs inverted."""
    count = subcircuit.repetitions
    if not isinstance(count, int | np.integer):
        raise InputError("its number of repetitions is not fixed")
    return int(count)


def unrolled_size(
    operation: cirq.Operation,
    is_kept: Callable[[cirq.Operation], bool],
    sizes: dict[tuple[int, cirq.ParamResolver], int],
) -> int:
    """Count each subcircuit once, in `sizes`, since nested ones may be used exponentially often."""
    inner = layers(operation)[-1]
    if not isinstance(inner, cirq.CircuitOperation) or is_kept(operation):
        return 1
    count, key = abs(repetitions(inner)), (id(inner.circuit), inner.param_resolver)
    if count and key not in sizes:
        size = 0
        for part in inner.circuit.all_operations():
            # The enclosing subcircuit may give a part its number of repetitions.
            resolver = inner.param_resolver if part.gate is None else None
            bound = cirq.resolve_parameters(part, resolver, recursive=False)
            size += unrolled_size(bound, is_kept, sizes)
            check_unrolled_size(size)
        sizes[key] = max(1, size)
    return count and count * sizes[key]
