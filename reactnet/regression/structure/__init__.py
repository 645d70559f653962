"""The fits behind systems/structure: the increments, and the library's amines that are built on them."""
