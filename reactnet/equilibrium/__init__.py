"""Equilibrium states of a system: one set of equations, solved by compiled kernels or by IPOPT."""
