"""Listing a mixture as text, for people to read."""

from collections.abc import Iterator, Sequence

from metaplectic.certificates.circuits.mixed import MixedCircuit, branches_of, shared_gates
from metaplectic.certificates.mixture import Branch, Mixture
from metaplectic.formats.results.single_target import (
    probability_text,
)


def _branch_lines(branches: Sequence[Branch]) -> Iterator[str]:
    for branch in branches:
        yield f"{probability_text(branch.probability)} {branch.circuit}".rstrip()


def mixture_text(mixed: Mixture | MixedCircuit) -> str:
    """List a mixture for people to read. No reader of circuits can mistake it for one."""
    if isinstance(mixed, Mixture):
        return "\n".join(_branch_lines(mixed.branches))
    pieces = list(map(branches_of, mixed.pieces))
    lines = [str(shared_gates(mixed.plan.steps, pieces, mixed.qutrits))]
    for index, branches in enumerate(pieces):
        if len(branches) > 1:
            lines += ["", f"MIXTURE({index}):", *_branch_lines(branches)]
    return "\n".join(lines)
