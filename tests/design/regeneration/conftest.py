import pytest

import reactnet


@pytest.fixture(scope="session")
def mea():
    """The first edition, which never changes."""
    return reactnet.parse("library 1\nuse MEA")


@pytest.fixture(scope="session")
def blend():
    return reactnet.load("AMP+PZ")


@pytest.fixture
def feed():
    return {"MEA [wt%]": 30, "rich_loading": 0.5, "P_system [kPa]": 185, "approach [K]": 10}
