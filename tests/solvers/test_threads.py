import pytest

from reactnet.solvers.threads import map_on_threads, thread_limit


@pytest.mark.parametrize("threads", [1, 3])
def test_results_keep_the_order_of_the_tasks(threads):
    assert map_on_threads(lambda x: x * x, range(200), threads) == [x * x for x in range(200)]


def test_an_error_in_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        map_on_threads(lambda x: 1 / (x - 50), range(200), 3)


def test_the_environment_caps_the_threads(monkeypatch):
    monkeypatch.setenv("REACTNET_THREADS", "1")
    assert thread_limit() == 1
