import numpy as np
import pytest

from reactnet.solvers.scan import survey

GRID, NONE = np.arange(6.0), np.empty(0)


def roots(function, above=NONE):
    with np.errstate(all="ignore"):
        return sorted(survey(lambda x, _: function(x), 1, GRID, NONE, above).roots)


@pytest.mark.parametrize("centre", [0.3, 2.4, 4.8])
def test_two_roots_within_one_cell_are_found_even_at_an_end(centre):
    assert roots(lambda x: (x - centre) ** 2 - 1e-4) == pytest.approx([centre - 0.01, centre + 0.01])


def test_a_root_beside_the_edge_of_the_values_is_found():
    assert roots(lambda x: np.sqrt(2.5 - x) - 0.2) == pytest.approx([2.46])


def test_a_root_beside_the_edge_is_found_although_there_is_another():
    assert roots(lambda x: (np.sqrt(2.5 - x) - 0.2) * (x - 0.5)) == pytest.approx([0.5, 2.46])


def test_the_far_points_are_tried_only_for_want_of_a_root():
    above = np.array([8.0, 12.0])
    assert roots(lambda x: x - 10, above) == pytest.approx([10])
    assert roots(lambda x: (x - 1.5) * (x - 10), above) == pytest.approx([1.5])


def test_without_a_root_the_range_is_reported():
    seen = survey(lambda x, _: (x - 2.4) ** 2 + 1, 1, GRID, NONE, NONE)
    assert [*seen.least, *seen.most, *seen.first, *seen.last] == pytest.approx([1, 7.76, 0, 5])
