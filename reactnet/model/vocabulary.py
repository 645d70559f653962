"""The properties that a system file may state, and the unit in which each is held ("" for none)."""

SPECIES_DATA = {
    # Pure liquid
    "density": "kg/m^3",
    "dielectric_constant": "",
    "vapour_pressure": "kPa",
    "heat_of_vaporisation": "kJ/mol",
    # Weiland et al. 1998, stated on the amine: V*, V_CO2, d and e
    "weiland_interaction": "cm^3/mol",
    "weiland_gas_volume": "cm^3/mol",
    "weiland_d": "cm^3/mol",
    "weiland_e": "cm^3/mol",
    # Standard state at 298.15 K and 1 bar, in the phase that `state` names
    "gibbs_formation": "kJ/mol",
    "enthalpy_formation": "kJ/mol",
    "heat_capacity": "J/(mol K)",
    # Activity models
    "born_radius": "m",
    "r": "",
    "q": "",
    "gamma_infinity": "",
    "beta_charge": "kg/mol",
    "beta_amine": "",
    "tau_molecule_salt": "",
    "tau_salt_molecule": "",
    # Poynting factor
    "partial_volume": "cm^3/mol",
    "characteristic_volume": "cm^3/mol",
    # Vapour
    "critical_temperature": "K",
    "critical_pressure": "kPa",
    "pcsaft_m": "",
    "pcsaft_sigma": "angstrom",
    "pcsaft_epsilon": "K",
    "pcsaft_epsilon_ab": "K",
    "pcsaft_kappa_ab": "",
    "pcsaft_donors": "",
    "pcsaft_acceptors": "",
    # Titrations: the true strength over the labelled one, and, on the proton, the reading less the true pH
    "sample_factor": "",
    "titrant_factor": "",
    "electrode_offset": "",
}

# `state` is gas, liquid or aqueous; `synonyms` are separated by semicolons.
SPECIES_TEXT = ("name", "cas", "smiles", "synonyms", "source", "accuracy", "note", "state")

PAIR_DATA = {"tau_ij": "", "tau_ji": "", "alpha": "", "u": "K", "beta": "kg/mol", "beta_offset": "kg/mol"}
# Pitzer's model
PAIR_DATA |= dict.fromkeys(("beta0", "beta1", "beta2", "theta", "lambda"), "kg/mol")
PAIR_DATA |= dict.fromkeys(("C_phi", "psi", "zeta", "alpha1", "alpha2"), "")

# Indented under `activity`.
ACTIVITY_DATA = {
    "A": "",
    "A_phi": "",
    "b": "",
    "ion_size": "m",
    "closest_approach": "",
    "crowding": "",
    "born": "",
    "typical_amine": "",
    "typical_cation": "kg/mol",
    "typical_anion": "kg/mol",
}
ACTIVITY_OPTIONS = {
    "charge_fractions": ("variable", "constant"),
    "E_theta": ("yes", "no"),
    "pH_scale": ("unscaled", "macinnes"),
}
# The ions by which MacInnes defined his scale of pH
MACINNES_SALT = ("K+", "Cl-")

# The `error` lines of a `fitted` block. Each is a standard deviation of a logarithm.
FIT_ERRORS = (
    "pressure",  # of a gas, in a new measurement
    "loading",  # the same, before it grows in lean solutions
    "temperature_extrapolation",  # of the pressure, for each 10 K outside the range
    "concentration_extrapolation",  # the same, for each factor of e in the concentration
    "loading_extrapolation",  # the same, for each factor of e in the loading
    "unfitted_blend",  # of the pressure, in a blend that was not fitted
    "unfitted_amine",  # of the pressure, in an amine that was not fitted
)

ACTIVITY_MODELS = ("ideal", "davies", "deshmukh_mather", "enrtl", "uniquac", "pitzer")
VAPOUR_MODELS = ("ideal", "redlich_kwong", "pcsaft")

COMPOSITION_UNITS = ("mol/kg", "mol/L", "wt%", "mol/mol")
SCALE_UNITS = {"molality": "mol/kg", "molarity": "mol/L", "mole_fraction": "mol/mol"}
