"""Equilibrium states of a system: one set of equations, solved by NumPy kernels or by IPOPT."""
