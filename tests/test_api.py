import re
from pathlib import Path

import reactnet

PAGE = (Path(__file__).resolve().parents[1] / "docs" / "reference" / "python.md").read_text(encoding="utf-8")


def test_every_public_name_exists_and_is_on_the_api_page():
    listed = set(re.findall(r"`(\w+)", PAGE))
    members = [name for name in dir(reactnet.System) if not name.startswith("_")]
    assert [name for name in (*reactnet.__all__, *members) if name not in listed] == []
    assert all(getattr(reactnet, name) is not None for name in reactnet.__all__)
