"""Each row of a result closes its balances of elements and charge, counted from the printed numbers alone."""

import numpy as np
import pytest

import reactnet
from reactnet.system import chemistry_of, joined_for

SALT = "use carbonate\nsolute K2CO3\n  formula K2CO3\nreaction K2CO3 = 2 K+ + CO3-2\n  ln K = 20\n"


def require_closed(system, result):
    """The elements of the printed species, against those of the printed solvent and gases."""
    chemistry = chemistry_of(joined_for(system, result))
    species = {name: item for name, item in chemistry.species.items() if name != "H2O"}
    assert set(result["status"]) <= {"ok", "multiple"}
    printed = {name: result[f"m({name}) [mol/kg]"].to_numpy() for name in species}
    totals = {name: result.get(f"{name} [mol/kg]", 0.0) for name in chemistry.named("amine", "solute", "gas")}
    amines = sum(totals[name] for name in chemistry.amines)
    for gas in chemistry.gases if chemistry.amines else ():
        loading = result["loading [mol/mol]" if gas == "CO2" else f"loading_{gas} [mol/mol]"]
        if f"{gas} [mol/kg]" in result:
            np.testing.assert_allclose(totals[gas], loading * amines, rtol=1e-8)
        totals[gas] = loading * amines

    def count(element, amounts):
        return sum(species[name].formula.get(element, 0) * amount for name, amount in amounts.items())

    # Molalities are per kg of the water that is left, which the oxygen balance gives.
    water = 1000 / chemistry.species["H2O"].molar_mass
    left = 1 if chemistry.water_is_inert else (water + count("O", totals)) / (water + count("O", printed))
    for element in {x for item in species.values() for x in item.formula} - {"H", "O"}:
        np.testing.assert_allclose(
            left * count(element, printed), count(element, totals), rtol=1e-8, atol=1e-14
        )
    charges = np.array([species[name].charge * amount for name, amount in printed.items()])
    assert (abs(charges.sum(axis=0)) <= 1e-8 * abs(charges).sum(axis=0)).all()


def test_a_salt_keeps_its_carbonate_without_added_gas():
    system = reactnet.parse(SALT)
    result = system.solve({"T [K]": 298.15, "K2CO3 [mol/kg]": [1, 0, 1, 0], "CO2 [mol/kg]": [0, 0, 0.5, 0.5]})
    assert result["m(CO3-2) [mol/kg]"][0] == pytest.approx(0.985, abs=5e-4)
    assert result["m(CO3-2) [mol/kg]"][1] == 0
    require_closed(system, result)


@pytest.mark.parametrize("name", ["kontos2023/blends", "MDEA+PZ", "MEA"])
@pytest.mark.parametrize("given", ["P_CO2", "loading", "CO2"])
def test_random_rows_close_with_zeros_and_with_columns_set_aside(heard, name, given):
    system, random = reactnet.load(name), np.random.default_rng(1)

    def sometimes(high):
        return random.uniform(0, high, 40) * (random.random(40) < 0.7)

    table = {f"{amine} [mol/kg]": sometimes(2) for amine in system.amines}
    table[f"{system.amines[0]} [mol/kg]"] += 1
    table |= {"T [K]": random.uniform(298, 360, 40), "P_CO2 [kPa]": sometimes(100)}
    table |= {"loading [mol/mol]": sometimes(0.6), "CO2 [mol/kg]": sometimes(0.8)}
    if name == "MEA":
        table |= {"loading_H2S [mol/mol]": sometimes(0.1), "HSS- [mol/kg]": sometimes(0.2)}
    result, _ = heard(system.solve, table, given=given)
    require_closed(system, result.drop(columns=[x for x in result if x.startswith("measured")]))
