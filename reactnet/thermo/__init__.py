"""Activity models, the vapour phase, standard states and density, as CasADi expressions."""
