"""States and gates on two or more qutrits, with no ancilla."""

from metaplectic.synthesis.multi_qutrit.synthesize import synthesize_many

__all__ = ["synthesize_many"]
