"""Methods that solve the equations for a batch of states, and the sensitivities of the solutions."""
