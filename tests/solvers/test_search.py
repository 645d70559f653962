from functools import partial

import numpy as np
import pytest

from reactnet.solvers.search import annealing, differential_evolution, starts

LOWER, UPPER = [-5.0, -4.0], [4.0, 5.0]
each_search = pytest.mark.parametrize(
    "search",
    [
        partial(differential_evolution, generations=200),
        partial(differential_evolution, generations=200, mutation=(0.5, 1)),
        partial(annealing, evaluations=2000),
    ],
    ids=["evolution", "dithered", "annealing"],
)


def rastrigin(points):
    """Has a local minimum near every integer point, and its lowest, 1, at (1, 1, ...)."""
    shifted = points - 1
    return 1 + np.sum(shifted**2 + 10 - 10 * np.cos(2 * np.pi * shifted), axis=1)


@each_search
def test_finds_the_global_minimum_from_a_local_one(search):
    result = search(rastrigin, LOWER, UPPER, start=[-3, 4])
    assert result.x == pytest.approx([1, 1], abs=1e-3)
    assert result.cost == pytest.approx(1, abs=1e-5)
    assert not result.interrupted


@each_search
def test_the_seed_decides_the_result(search):
    first, again, other = (search(rastrigin, LOWER, UPPER, seed=seed).x.tolist() for seed in (1, 1, 2))
    assert first == again != other


@each_search
@pytest.mark.filterwarnings("error")
def test_points_that_fail_are_avoided(search):
    result = search(lambda x: np.where(x[:, 0] < 0, np.nan, rastrigin(x)), LOWER, UPPER, start=[-3, 0])
    assert result.x == pytest.approx([1, 1], abs=1e-3)


@each_search
@pytest.mark.filterwarnings("error")
def test_says_so_when_every_point_fails(search):
    result = search(lambda x: np.full(len(x), np.nan), LOWER, UPPER)
    assert result.cost == np.inf
    assert "finite" in result.message


@each_search
def test_ctrl_c_keeps_the_best_so_far(search):
    seen = []

    def costs(points):
        if len(seen) >= 100:
            raise KeyboardInterrupt
        seen.extend(rastrigin(points))
        return rastrigin(points)

    result = search(costs, LOWER, UPPER)
    assert result.interrupted
    assert result.evaluations == len(seen)
    assert result.cost == min(seen) == rastrigin(result.x[np.newaxis])[0]


@each_search
def test_progress_rises_while_the_cost_falls(search):
    reports = []
    result = search(rastrigin, LOWER, UPPER, progress=lambda *report: reports.append(report))
    done, total, best = np.array(reports).T
    assert (np.diff(done) > 0).all() and (done <= total).all() and (np.diff(best) <= 0).all()
    assert best[-1] == result.cost


@each_search
def test_equal_bounds_fix_a_coordinate(search):
    assert search(rastrigin, [-5, 2], [5, 2]).x == pytest.approx([1, 2], abs=1e-3)
    assert search(rastrigin, [3, 2], [3, 2]).cost == pytest.approx(6)


def test_a_generation_is_one_batch_and_the_first_holds_the_start():
    batches = []

    def costs(points):
        batches.append(points)
        return rastrigin(points)

    differential_evolution(costs, LOWER, UPPER, start=[0.5, 99], population=12, generations=3)
    assert [batch.shape for batch in batches] == [(12, 2)] * 4
    assert batches[0][0] == pytest.approx([0.5, 5])


@pytest.mark.parametrize(("lower", "upper"), [([0], [np.inf]), ([1], [0]), ([0, 0], [1])])
def test_a_bad_box_is_refused(lower, upper):
    with pytest.raises(ValueError, match="bounds"):
        differential_evolution(rastrigin, lower, upper)


def test_starts_fill_every_slice_of_each_coordinate():
    points = starts(LOWER, UPPER, 9, seed=3)
    assert np.sort(np.floor(points - LOWER), axis=0).T.tolist() == [list(range(9))] * 2
    assert (points == starts(LOWER, UPPER, 9, seed=3)).all()
