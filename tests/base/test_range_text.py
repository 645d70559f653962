import pytest

from reactnet.base.range_text import split_range


@pytest.mark.parametrize("text", ["20..40wt%", "20 .. 40wt%", "20…40wt%", "20...40wt%", "20 to 40wt%"])
def test_every_spelling_gives_the_same_ends(text):
    written = split_range(text)
    assert (written.low, written.high) == ("20", "40wt%")
    assert text[written.high_start :] == "40wt%"
    assert written.with_units() == ("20wt%", "40wt%")


def test_an_end_keeps_its_own_unit():
    assert split_range("1bar..5e2kPa").with_units() == ("1bar", "5e2kPa")


@pytest.mark.parametrize("text", ["1.5", "40 wt%", "up to date", ""])
def test_other_text_is_no_range(text):
    assert split_range(text) is None


def test_a_third_dot_may_be_a_decimal_point():
    assert split_range("0...5").high == "5"
    assert split_range("0....5").high == ".5"
    assert split_range("0...5", third_dot_is_decimal=True).high == ".5"
    assert split_range("0 ... 5", third_dot_is_decimal=True).high == "5"
