import warnings
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import reactnet

HOSTILE = "<script>document.title='run'</script> $x^2$ & <img src=x.png> {{ 7*7 }}"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def ax():
    return Figure(figsize=(6.6, 4.1), layout="constrained").subplots()


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="session")
def blends():
    return reactnet.load("kontos2023/blends")


@pytest.fixture(scope="session")
def data():
    return reactnet.read_data("kontos2023/data")


@pytest.fixture(scope="session")
def one_blend(data):
    return data[data["series"] == "Table 11"]


@pytest.fixture(scope="session")
def fit(blends, one_blend):
    """A fit whose title and source hold markup."""
    lines = [line for line in blends.text.split("\n") if not line.startswith("title")]
    system = reactnet.parse("\n".join([f'title "{HOSTILE}"', *lines]))
    return reactnet.fit(system, one_blend.assign(source=f"Data {HOSTILE}"), parameters=["b_MDEA"])


@pytest.fixture(scope="session")
def fit_page(fit, tmp_path_factory) -> Path:
    path = tmp_path_factory.mktemp("report") / "fit.html"
    reactnet.write_report(fit, path, warnings=[f"Warning {HOSTILE}"])
    return path


@pytest.fixture(scope="session")
def comparison(blends, one_blend):
    with warnings.catch_warnings(action="ignore"):
        return reactnet.compare(blends, one_blend, "K12", ["vant_hoff", "edwards"], folds=2)
