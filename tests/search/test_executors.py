from concurrent.futures import Executor, Future, ThreadPoolExecutor
from heapq import heappop, heappush
from itertools import count, islice
from threading import Barrier
from types import SimpleNamespace

import pytest

from metaplectic.search import executors
from metaplectic.search.effort import SearchOptions


class SimulatedCluster(Executor):
    """Each task takes one second on a clock that moves only while a result is awaited."""

    def __init__(self, slots):
        self.now, self.free_at, self.in_flight, self.most_in_flight = 0.0, [0.0] * slots, 0, 0

    def submit(self, function, task):
        end = max(self.now, heappop(self.free_at)) + 1
        heappush(self.free_at, end)
        self.in_flight += 1
        self.most_in_flight = max(self.most_in_flight, self.in_flight)

        def result():
            self.now, self.in_flight = max(self.now, end), self.in_flight - 1
            return function(task)

        return SimpleNamespace(done=lambda: end <= self.now, result=result, cancel=Future().cancel)


@pytest.mark.parametrize("slots", [2, 200, 3000])
def test_an_executor_of_unknown_width_is_kept_busy_and_not_flooded(slots, monkeypatch):
    cluster, rounds = SimulatedCluster(slots), 10
    monkeypatch.setattr(executors, "time", SimpleNamespace(perf_counter=lambda: cluster.now))
    outcomes = executors.map_kernel_tasks(abs, count(), SearchOptions(executor=cluster))
    assert list(islice(outcomes, rounds * slots)) == list(range(rounds * slots))
    assert cluster.now <= rounds + 2
    assert cluster.most_in_flight <= max(512, 4 * slots)


def test_a_wide_pool_runs_a_task_in_every_slot():
    all_started = Barrier(200, timeout=20)
    with ThreadPoolExecutor(200) as pool:
        options = SearchOptions(executor=pool)
        arrivals = executors.map_kernel_tasks(lambda _: all_started.wait(), range(200), options)
        assert sorted(arrivals) == list(range(200))
