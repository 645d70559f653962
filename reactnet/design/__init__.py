"""Choosing a solvent: cyclic capacity, the best blend, and screening."""
