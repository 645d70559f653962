"""The equations of one equilibrium state, its named inputs, and the properties that follow from it."""
