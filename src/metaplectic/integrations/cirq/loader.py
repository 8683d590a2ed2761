"""Loading Cirq's JSON, with a note of each field that Cirq's own reader drops."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

from metaplectic.arithmetic.numbers import quoted
from metaplectic.integrations.cirq.screen import screen_cirq_json
from metaplectic.integrations.extras import importing_extra

with importing_extra("cirq"):
    import cirq

# Older versions of Cirq saved a circuit's device, which changes no operation.
_HARMLESS = {("Circuit", "device"), ("FrozenCircuit", "device")}


def _is_kept(built: Any, name: str, value: object) -> bool:
    """Tell whether Cirq would write the field again as it was given."""
    written = built._json_dict_() if hasattr(built, "_json_dict_") else {}
    return name in written and cirq.to_json(written[name]) == cirq.to_json(value)


def load_cirq_json(text: str) -> tuple[Any, list[str]]:
    """Return what the text holds, and a message for each field that was dropped."""
    dropped: list[str] = []

    @cache
    def resolve(kind: str) -> Callable[..., Any]:
        factory: Any = cirq.protocols.json_serialization.factory_from_json(kind)
        build = getattr(factory, "_from_json_dict_", None)
        if build is None and not inspect.isfunction(factory):
            return factory  # type: ignore[no-any-return]  # A constructor refuses unknown fields.
        named = inspect.signature(build or factory).parameters

        def checked(**fields: Any) -> Any:
            built = build(cirq_type=kind, **fields) if build else factory(**fields)
            for name, value in fields.items():
                if not (name in named or (kind, name) in _HARMLESS or _is_kept(built, name, value)):
                    dropped.append(f"Cirq's reader drops the field {quoted(name)} of a {kind}")
            # With its index back, the condition is refused at its place in the circuit.
            if kind == "KeyCondition":
                return cirq.KeyCondition(built.key, fields.get("index", -1))
            return built

        return checked

    screen_cirq_json(text)
    resolvers: list[Any] = [resolve]
    return cirq.read_json(json_text=text, resolvers=resolvers), dropped
