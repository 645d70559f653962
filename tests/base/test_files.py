import os
import stat
import sys

import pytest

from reactnet.base.errors import InputError
from reactnet.base.files import read_text, require_not_input, write_atomic

TEXT = "T (°C);loading\n40;0,73 ± 0,04\n"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links and permissions")


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "cp850",
        "mac_roman",
        "gbk",
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_in_every_encoding_and_line_end(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a", limit=1000) == TEXT


def test_one_stray_byte_does_not_garble_utf8(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode() + b"\xe9")
    assert read_text(tmp_path / "a", limit=1000) == TEXT + "é"


def test_a_cyrillic_code_page_is_recognised(tmp_path):
    text = "Растворимость диоксида углерода в водных растворах аминов\nT (°C)\n40\n"
    (tmp_path / "a").write_bytes(text.encode("cp1251"))
    assert read_text(tmp_path / "a", limit=1000) == text


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("lage", "no file.*Did you mean 'large'"),
        ("large", "too large"),
        ("image", "not a text"),
        ("", "folder"),
    ],
)
def test_unreadable_files_are_refused_with_the_cause(tmp_path, name, cause):
    (tmp_path / "large").write_text("x" * 101)
    (tmp_path / "image").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / name, limit=100)


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomic(tmp_path / "a", "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a", "old")]


@posix
def test_a_write_follows_links_and_keeps_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomic(link, "α")
    assert link.is_symlink()
    assert target.read_bytes() == "α".encode()
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


@pytest.mark.parametrize("name", ["absent/a", ""])
def test_an_unwritable_path_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="Cannot write"):
        write_atomic(tmp_path / name, b"x")


@posix
def test_an_input_is_overwritten_only_by_force_under_any_name(tmp_path):
    source, link = tmp_path / "data.csv", tmp_path / "link.csv"
    source.write_text("x")
    link.symlink_to(source)
    require_not_input(tmp_path / "new.csv", [source, "shipped/name"], force=False)
    require_not_input(link, [source], force=True)
    with pytest.raises(InputError, match="--force"):
        require_not_input(link, ["shipped/name", source], force=False)
