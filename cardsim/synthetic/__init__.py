"""Seeded fingers that belong to nobody, with impressions that differ as real ones do. NumPy is all they need."""

from cardsim.synthetic.finger import SyntheticFinger

__all__ = ["SyntheticFinger"]
