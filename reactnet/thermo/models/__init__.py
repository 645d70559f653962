"""The built-in activity models. Each is one function from a `Liquid` to named terms of nG^E/RT."""
