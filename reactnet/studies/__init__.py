"""Choosing a solvent: cyclic capacity, the best blend, its trade-off with heat, and screening."""
