"""A system as a property package for the unit models of IDAES."""
