"""PHREEQC databases of the Pitzer kind: read one, and write part of it as a system file."""
