"""Physical constants (SI 2019 and CODATA 2018) and reference conditions."""

AVOGADRO = 6.02214076e23  # 1/mol
BOLTZMANN = 1.380649e-23  # J/K
ELEMENTARY_CHARGE = 1.602176634e-19  # C
VACUUM_PERMITTIVITY = 8.8541878128e-12  # F/m
GAS_CONSTANT = AVOGADRO * BOLTZMANN  # J/(mol K)

REFERENCE_TEMPERATURE = 298.15  # K: formation properties, and the volume behind mol/L
STANDARD_PRESSURE = 100.0  # kPa

# A temperature outside these limits (K) is a wrong unit, not a liquid amine solution.
LOWEST_TEMPERATURE = 200.0
HIGHEST_TEMPERATURE = 650.0
