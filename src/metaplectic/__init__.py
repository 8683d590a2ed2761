"""Compile qutrit gates, states and circuits to Clifford+R or Clifford+T, with certified errors.

`synthesize_unitary` takes a matrix, `compile_circuit` a circuit, and `estimate` predicts its cost.
`to_json` saves a result, `load` reads it, and `verify` rechecks it.

>>> import metaplectic as mp
>>> mp.synthesize_rz("pi/7", epsilon=1e-10).error <= 1e-10
True
"""

from importlib import import_module
from typing import TYPE_CHECKING

from metaplectic.errors import InputError, MetaplecticWarning, SearchInterrupted, TooLargeError
from metaplectic.old_pickles import allow_old_pickles

__version__ = "0.3.0"

allow_old_pickles()

__all__ = [
    "Branch",
    "Circuit",
    "CompiledCircuit",
    "Condition",
    "Estimate",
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
    "controlled",
    "estimate",
    "evolve",
    "from_json",
    "load",
    "loop",
    "parse_circuit",
    "read_circuit",
    "repeat",
    "simplify",
    "subcircuit",
    "synthesize_batch",
    "synthesize_diagonal",
    "synthesize_mixed_diagonal",
    "synthesize_mixed_rz",
    "synthesize_mixed_unitary",
    "synthesize_reflection",
    "synthesize_rz",
    "synthesize_state",
    "synthesize_unitary",
    "to_json",
    "trotter",
    "verify",
]

# Each name is imported on first use, so a program pays only for what it calls.
_MODULES = {
    "Branch": "certificates.mixture",
    "Circuit": "circuits.circuit",
    "CompiledCircuit": "certificates.circuits.compiled",
    "Condition": "circuits.gates",
    "Estimate": "compiler.estimate",
    "Gate": "circuits.gates",
    "MixedCircuit": "certificates.circuits.compiled",
    "Mixture": "certificates.mixture",
    "Result": "certificates.result",
    "Verification": "verification.claims",
    "compile_circuit": "compiler.public.circuits",
    "compile_mixed_circuit": "compiler.public.circuits",
    "controlled": "circuits.construction.compound",
    "estimate": "compiler.public.circuits",
    "evolve": "compiler.public.evolution",
    "from_json": "formats.saving.reader",
    "load": "formats.saving.reader",
    "loop": "circuits.gates",
    "parse_circuit": "circuit_files",
    "read_circuit": "circuit_files",
    "repeat": "circuits.circuit",
    "simplify": "compiler.public.circuits",
    "subcircuit": "circuits.construction.compound",
    "synthesize_batch": "compiler.public.batch",
    "synthesize_diagonal": "compiler.public.gates",
    "synthesize_mixed_diagonal": "compiler.public.gates",
    "synthesize_mixed_rz": "compiler.public.gates",
    "synthesize_mixed_unitary": "compiler.public.gates",
    "synthesize_reflection": "compiler.public.gates",
    "synthesize_rz": "compiler.public.gates",
    "synthesize_state": "compiler.public.gates",
    "synthesize_unitary": "compiler.public.gates",
    "to_json": "formats.saving.writer",
    "trotter": "compiler.public.evolution",
    "verify": "verification.verify",
}

if TYPE_CHECKING:
    from metaplectic.certificates.circuits.compiled import CompiledCircuit, MixedCircuit
    from metaplectic.certificates.mixture import Branch, Mixture
    from metaplectic.certificates.result import Result
    from metaplectic.circuit_files import parse_circuit, read_circuit
    from metaplectic.circuits.circuit import Circuit, repeat
    from metaplectic.circuits.construction.compound import controlled, subcircuit
    from metaplectic.circuits.gates import Condition, Gate, loop
    from metaplectic.compiler.estimate import Estimate
    from metaplectic.compiler.public.batch import synthesize_batch
    from metaplectic.compiler.public.circuits import (
        compile_circuit,
        compile_mixed_circuit,
        estimate,
        simplify,
    )
    from metaplectic.compiler.public.evolution import evolve, trotter
    from metaplectic.compiler.public.gates import (
        synthesize_diagonal,
        synthesize_mixed_diagonal,
        synthesize_mixed_rz,
        synthesize_mixed_unitary,
        synthesize_reflection,
        synthesize_rz,
        synthesize_state,
        synthesize_unitary,
    )
    from metaplectic.formats.saving.reader import from_json, load
    from metaplectic.formats.saving.writer import to_json
    from metaplectic.verification.verify import Verification, verify
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
        return value


def __dir__() -> list[str]:
    return list(__all__)
