import os
import signal
import socket
from concurrent.futures import Executor

import pytest

import metaplectic as mp
from metaplectic.cli.application import run

distributed = pytest.importorskip("distributed")

from metaplectic.integrations import dask  # noqa: E402

LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}
ANGLES = [f"{n}/7" for n in range(1, 41)]
CIRCUIT = "".join(f"RZ({angle}) 0  SUM 1 0\n" for angle in ANGLES)


@pytest.fixture(scope="module")
def cluster():
    # Dask tries a dead worker for this long before it computes the lost results again.
    patience = {"distributed.comm.timeouts.connect": "3s"}
    with (
        pytest.importorskip("dask").config.set(patience),
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, memory_limit=0, **LOOPBACK
        ) as started,
    ):
        yield started


class Killing(Executor):
    """Kills a worker once, in the middle of the job: whichever first runs a later task."""

    def __init__(self, executor, marker):
        self.executor, self.marker, self.tasks = executor, marker, 0

    def submit(self, function, *arguments):
        marker, self.tasks = self.marker, self.tasks + 1

        def die_once(*arguments):
            if not marker.exists():
                marker.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*arguments)

        return self.executor.submit(die_once if self.tasks >= 2 else function, *arguments)


JOBS = {
    "batch": lambda executor: list(mp.synthesize_batch(ANGLES, 1e-5, executor=executor)),
    "circuit": lambda executor: mp.compile_circuit(CIRCUIT, 1e-4, executor),
    "sweep": lambda executor: mp.synthesize_rz("0.3", 1e-10, "exhaustive", executor=executor),
}


@pytest.mark.parametrize("name", JOBS)
def test_a_killed_worker_changes_no_gate(cluster, tmp_path, name):
    with dask.cluster_executor(cluster.scheduler_address) as executor:
        assert JOBS[name](Killing(executor, tmp_path / "killed")) == JOBS[name](None)
    assert (tmp_path / "killed").exists()


@pytest.mark.parametrize(("command", "text"), [("batch", "\n".join(ANGLES)), ("compile", CIRCUIT)])
def test_the_scheduler_option(cluster, tmp_path, capsys, command, text):
    (tmp_path / "input").write_text(text)
    arguments = [command, str(tmp_path / "input"), "-e", "1e-3"]
    assert run(arguments) == 0
    here, tasks = capsys.readouterr().out, cluster.scheduler.n_tasks
    assert run([*arguments, "--scheduler", cluster.scheduler_address]) == 0
    assert capsys.readouterr().out == here
    assert cluster.scheduler.n_tasks > tasks


def test_workers_of_another_version_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(dask, "__version__", "0.0")
    with distributed.Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(1)
    with pytest.raises(mp.InputError, match=r"needs version 0\.0"):
        dask.cluster_executor(cluster.scheduler_address).__enter__()


def test_an_address_with_no_scheduler(monkeypatch, capsys):
    monkeypatch.setattr(dask, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        assert run(["rz", "1", "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}"]) == 2
    assert capsys.readouterr().err.startswith("error: cannot reach a Dask scheduler")


def test_a_lost_scheduler_ends_the_job_with_a_message(monkeypatch):
    monkeypatch.setattr(dask, "_CONNECT_SECONDS", 2)
    doomed = distributed.LocalCluster(n_workers=0, **LOOPBACK)

    def angles():
        yield 1
        doomed.close()

    with (
        pytest.warns(mp.MetaplecticWarning, match="no workers yet"),
        pytest.raises(mp.InputError, match="lost the Dask scheduler"),
        dask.cluster_executor(doomed.scheduler_address) as executor,
    ):
        list(mp.synthesize_batch(angles(), executor=executor))
