"""Listing a mixture as text, for people to read."""

from collections.abc import Iterator, Sequence

from metaplectic.certificates.circuits.counts import RandomGate, as_outlined, outline
from metaplectic.certificates.circuits.mixed import MixedCircuit, branches_of
from metaplectic.certificates.mixture import Branch, Mixture
from metaplectic.formats.results.single_target import (
    probability_text,
)


def _branch_lines(branches: Sequence[Branch]) -> Iterator[str]:
    for branch in branches:
        gates = str(branch.circuit).replace("\n", "  ")
        yield f"{probability_text(branch.probability)} {gates}".rstrip()


def mixture_text(mixed: Mixture | MixedCircuit) -> str:
    """List a mixture for people to read. No reader of circuits can mistake it for one."""
    if isinstance(mixed, Mixture):
        return "\n".join(_branch_lines(mixed.branches))
    pieces = list(map(branches_of, mixed.pieces))
    outlined = as_outlined(mixed.plan.steps, pieces)
    lines = [str(outline(mixed.plan.steps, outlined, mixed.target.qutrits))]
    for index, branches in enumerate(pieces):
        if isinstance(outlined[index], RandomGate):
            lines += ["", f"MIXTURE({index}):", *_branch_lines(branches)]
    return "\n".join(lines)
