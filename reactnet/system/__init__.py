"""The public System, and the functions that load one."""

from reactnet.system.core import System, chemistry_of, document_of, joined_for, warn_of_slips
from reactnet.system.loading import data_source, from_smiles, load, parse, read_data

__all__ = [
    "System",
    "chemistry_of",
    "data_source",
    "document_of",
    "from_smiles",
    "joined_for",
    "load",
    "parse",
    "read_data",
    "warn_of_slips",
]
