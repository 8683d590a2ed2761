"""Compile qutrit gates and states to Clifford+R circuits, each with a certified error bound.

>>> import metaplectic as mp
>>> mp.synthesize_rz("pi/7", epsilon=1e-10).error <= 1e-10
True
"""

from importlib import import_module
from typing import TYPE_CHECKING

from metaplectic.errors import InputError, MetaplecticWarning, TooLargeError

__version__ = "0.1.0"

__all__ = [
    "Branch",
    "Circuit",
    "CompiledCircuit",
    "Condition",
    "Gate",
    "InputError",
    "MetaplecticWarning",
    "MixedCircuit",
    "Mixture",
    "Result",
    "SearchInterrupted",
    "TooLargeError",
    "Verification",
    "__version__",
    "compile_circuit",
    "compile_mixed_circuit",
    "simplify",
    "synthesize_batch",
    "synthesize_diagonal",
    "synthesize_mixed_diagonal",
    "synthesize_mixed_rz",
    "synthesize_reflection",
    "synthesize_rz",
    "synthesize_state",
    "synthesize_unitary",
    "to_json",
    "verify",
]

# Each name is imported on first use, so a program pays only for what it calls.
_MODULES = {
    "Branch": "synthesis.mixtures.mixture",
    "Circuit": "circuits.circuit",
    "CompiledCircuit": "compiler.compile",
    "Condition": "circuits.circuit",
    "Gate": "circuits.circuit",
    "MixedCircuit": "compiler.mixed_circuit",
    "Mixture": "synthesis.mixtures.mixture",
    "Result": "synthesis.result",
    "SearchInterrupted": "synthesis.result",
    "Verification": "formats.verification",
    "compile_circuit": "formats.text_functions",
    "compile_mixed_circuit": "formats.text_functions",
    "simplify": "formats.text_functions",
    "synthesize_batch": "compiler.batch",
    "synthesize_diagonal": "synthesis.diagonal",
    "synthesize_mixed_diagonal": "synthesis.mixtures.synthesis",
    "synthesize_mixed_rz": "synthesis.mixtures.synthesis",
    "synthesize_reflection": "synthesis.reflection",
    "synthesize_rz": "synthesis.rotation",
    "synthesize_state": "synthesis.state",
    "synthesize_unitary": "synthesis.unitary",
    "to_json": "formats.result_json",
    "verify": "formats.verification",
}

if TYPE_CHECKING:
    from metaplectic.circuits.circuit import Circuit, Condition, Gate
    from metaplectic.compiler.batch import synthesize_batch
    from metaplectic.compiler.compile import CompiledCircuit
    from metaplectic.compiler.mixed_circuit import MixedCircuit
    from metaplectic.formats.result_json import to_json
    from metaplectic.formats.text_functions import compile_circuit, compile_mixed_circuit, simplify
    from metaplectic.formats.verification import Verification, verify
    from metaplectic.synthesis.diagonal import synthesize_diagonal
    from metaplectic.synthesis.mixtures.mixture import Branch, Mixture
    from metaplectic.synthesis.mixtures.synthesis import (
        synthesize_mixed_diagonal,
        synthesize_mixed_rz,
    )
    from metaplectic.synthesis.reflection import synthesize_reflection
    from metaplectic.synthesis.result import Result, SearchInterrupted
    from metaplectic.synthesis.rotation import synthesize_rz
    from metaplectic.synthesis.state import synthesize_state
    from metaplectic.synthesis.unitary import synthesize_unitary
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
        return value


def __dir__() -> list[str]:
    return list(__all__)
