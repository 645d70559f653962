"""The heat that regenerates a solvent: a stripper of equilibrium stages, and the loop round it."""
