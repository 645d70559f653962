"""The immutable description of a system: species, reactions, parameters, scales and units."""
