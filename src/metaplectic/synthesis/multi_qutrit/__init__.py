"""States and gates on two or more qutrits, with no ancilla."""

from metaplectic.synthesis.multi_qutrit.arrays import working_bits
from metaplectic.synthesis.multi_qutrit.synthesize import check_size, synthesize_many

__all__ = ["check_size", "synthesize_many", "working_bits"]
