"""Reaction equilibria of acid gases in amine solvents, from a plain-text system file."""
