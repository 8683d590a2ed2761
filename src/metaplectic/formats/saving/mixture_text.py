"""Listing a mixture as text, for people to read."""

from collections.abc import Iterator, Sequence

from metaplectic.certificates.circuits.compiled import MixedCircuit
from metaplectic.certificates.gadgets import Gadget
from metaplectic.certificates.mixture import Branch, Mixture
from metaplectic.formats.saving.single_target import probability_text


def _branch_lines(branches: Sequence[Branch]) -> Iterator[str]:
    for branch in branches:
        gates = str(branch.circuit).replace("\n", "  ")
        yield f"{probability_text(branch.probability)} {gates}".rstrip()


def mixture_text(mixed: Mixture | MixedCircuit) -> str:
    """List a mixture for people to read. No reader of circuits can mistake it for one."""
    if isinstance(mixed, Mixture):
        return "\n".join(_branch_lines(mixed.branches))
    lines = [str(mixed.assembly.outline)]
    for index, filling in enumerate(mixed.fillings):
        if isinstance(filling, Gadget):
            lines += ["", f"MIXTURE({index}):", *_branch_lines(mixed.branches(index))]
    return "\n".join(lines)
