"""Limits on a system file. Each is far above real use, and keeps a refusal quick."""

FORMAT = 1
FILE_SIZE = 2_000_000  # bytes of a file, or characters of a text
LINES = 10_000  # of one file, without blank lines and comments
LINE_LENGTH = 10_000
FILES = 200
USE_DEPTH = 20
SPECIES = 500
NAME_LENGTH = 100
REACTION_TERMS = 20
COUNT = 1000  # a stoichiometric coefficient, a charge, or the atoms of one element
EXPRESSION_DEPTH = 60
EXPRESSION_SIZE = 4000  # numbers, names and operators, with forms expanded
EXPONENT = 300
COVARIANCE_ROWS = 280  # as many as fit into FILE_SIZE
