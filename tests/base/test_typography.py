import pytest

from reactnet.base.typography import plain, printable


@pytest.mark.parametrize(
    ("pasted", "typed"),
    [
        ("“a” ‘b’", "\"a\" 'b'"),
        ("−1 –2", "-1 -2"),
        ("CO₃²⁻", "CO3^2-"),
        ("10³ 10^⁻³", "10^3 10^-3"),
        ("40\u00a0°C\u200b", "40 °C"),
        ("Ｔ（Ｋ）", "T(K)"),
    ],
)
def test_pasted_characters_become_typed_ones(pasted, typed):
    assert plain(pasted) == typed


def test_terminal_commands_are_spelt_out_and_other_text_is_kept():
    assert printable("\x1b[2Jα\r\u202e\t\n") == "\\x1b[2Jα\\r\\u202e\t\n"
