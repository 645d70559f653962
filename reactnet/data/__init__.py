"""Tables as people save and type them, brought to canonical columns and units."""

from reactnet.data.canonical import canonical_columns, composition_warnings, normalise

__all__ = ["canonical_columns", "composition_warnings", "normalise"]
