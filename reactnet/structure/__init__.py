"""From a SMILES to the text of a system file. All its chemistry is in systems/structure."""
