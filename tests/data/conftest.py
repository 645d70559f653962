import io
from pathlib import Path

import pytest

from reactnet.data import read_table
from reactnet.model.chemistry import Chemistry, Species

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def chemistry():
    """Only the names, roles and formulas matter to a table."""
    species = [
        Species("H2O", "water"),
        Species("H+", "proton", 1),
        Species("MEA", "amine", formula={"C": 2, "H": 7, "N": 1, "O": 1}, molar_mass=61.08),
        Species("MDEA", "amine", formula={"C": 5, "H": 13, "N": 1, "O": 2}, molar_mass=119.16),
        Species(
            "PZ",
            "amine",
            formula={"C": 4, "H": 10, "N": 2},
            molar_mass=86.14,
            text={"name": "piperazine", "synonyms": "PIPH2; 1,4-diazacyclohexane"},
        ),
        Species("Na+", "solute", 1),
        Species("CO2", "gas"),
        Species("MEAH+", "product", 1),
        Species("CO3-2", "product", -2),
    ]
    return Chemistry({item.name: item for item in species}, dormant={"H2S": "gas"})


@pytest.fixture(scope="session")
def kontos():
    return ROOT / "systems/kontos2023/data.csv"


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared/data"
    if not folder.is_dir():
        pytest.skip("needs the published tables in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def read():
    """Read text as a table, and give its columns as lists."""

    def read(text, chemistry=None, **options):
        frame = read_table(io.StringIO(text), chemistry, **options)
        return frame.astype(object).where(frame.notna(), None).to_dict("list")

    return read
