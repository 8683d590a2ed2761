"""Loading pickles that name a class by a module in which it no longer lives."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each module that a released version had, and the modules that now hold its classes.
_MOVED = {
    "certificates.circuits.counts": ["certificates.circuits.old_classes"],
    "certificates.circuits.expansion": ["certificates.circuits.version_1"],
    "certificates.circuits.mixed": ["certificates.circuits.compiled"],
    "certificates.circuits.pieces": ["certificates.circuits.old_classes"],
    "compiler.expansion": ["certificates.circuits.version_1"],
    "compiler.mixed_circuit": ["certificates.circuits.compiled"],
    "compiler.plan": ["certificates.circuits.old_classes"],
    "formats.claim_checks": ["verification.claims"],
    "paper.bisection": ["paper.polytopes.bisection"],
    "paper.polytope": ["paper.polytopes.polytope"],
    "synthesis.mixtures.mixture": ["certificates.mixture"],
    "synthesis.phase": ["certificates.phase"],
    "synthesis.result": ["certificates.result", "errors"],
    "synthesis.targets": ["certificates.targets"],
}


class _MovedModules:
    """An importer that Python asks last. It fills an old module with the classes of the new."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        known = name.startswith("metaplectic.") and name.partition(".")[2] in _MOVED
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in _MOVED[module.__name__.partition(".")[2]]:
            values = vars(import_module(f"metaplectic.{home}")).items()
            vars(module).update({name: x for name, x in values if isinstance(x, type)})


def allow_old_pickles() -> None:
    """Make the old modules importable. Nothing is loaded until a pickle asks for one."""
    sys.meta_path.append(_MovedModules())
