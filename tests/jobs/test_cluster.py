"""A real Dask scheduler and two worker processes, all on this machine's loopback address."""

import json
import os
import shlex
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest

from benchmarks.csv_case import write_csv_folder
from mlclsp_xl.jobs import Limits, Task, cluster
from tests.jobs.inputs import OVEN_COST, hard_plant
from tests.jobs.pages import commands

distributed = pytest.importorskip("distributed")
LOOPBACK = "127.0.0.1"
*_, SCHEDULER, WORKER, COMPARE = commands("cluster.md")


@contextmanager
def closed_port():
    """Bound, so that nothing else can have it, but not listening."""
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        yield reserved.getsockname()[1]


class Cluster:
    """Started by the commands of the docs. Its folder does not hold the inputs."""

    def __init__(self, folder):
        with closed_port() as self.port:
            self.address = f"tcp://{LOOPBACK}:{self.port}"
        self.folder, self.processes = folder, []
        self.scheduler = self._start(SCHEDULER)

    def filled_in(self, command):
        return shlex.split(command.replace("HOST", LOOPBACK).replace("8786", str(self.port)))

    def _start(self, command, *more):
        arguments = [
            sys.executable,
            "-m",
            *self.filled_in(command),
            "--dashboard-address",
            f"{LOOPBACK}:0",
            *more,
        ]
        environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        process = subprocess.Popen(arguments, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL)
        self.processes.append(process)
        return process

    def staff(self, count):
        """No nanny, so that a killed worker stays dead."""
        for number in range(len(self.processes) - 1, count):
            self._start(
                WORKER, "--nworkers", "1", "--no-nanny", "--host", LOOPBACK, "--name", f"w{number + 1}"
            )
        self.client.wait_for_workers(count, timeout=120)

    def solving_workers(self):
        return sum("solve_task" in str(stacks) for stacks in self.client.call_stack().values())

    def when(self, condition, act):
        def wait():
            deadline = time.monotonic() + 120
            while not condition() and time.monotonic() < deadline:
                time.sleep(0.02)
            act()

        threading.Thread(target=wait, daemon=True).start()


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The tests below share it, in order: it gains two workers, loses one, and then its scheduler."""
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        with distributed.Client(started.address, timeout=120, set_as_default=False) as started.client:
            yield started
    finally:
        for process in started.processes:
            process.kill()
            process.wait()


def without_seconds(run):
    return {name: {**result, "seconds": 0} for name, result in json.loads(run.out).items()}


def test_an_unreachable_scheduler_gets_one_sentence(cli, oven, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with closed_port() as port:
        run = cli("compare", oven, "--scheduler", f"tcp://{LOOPBACK}:{port}")
    assert (run.code, run.out, len(run.err.splitlines())) == (1, "", 1)
    assert f"No Dask scheduler answers at tcp://{LOOPBACK}:{port}" in run.err


def test_a_missing_extra_gets_one_sentence(cli, oven, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with closed_port() as port:
        run = cli("plan", oven, "--scheduler", f"tcp://{LOOPBACK}:{port}")
    assert (run.code, len(run.err.splitlines())) == (1, 1)
    assert "mlclsp-xl[cluster]" in run.err


def test_a_solve_that_kills_every_worker_is_not_blamed_on_their_versions():
    class Future:
        def result(self):
            raise distributed.KilledWorker("solve", None, 3)

    failure = cluster.Cluster(None, "tcp://HOST:8786")._result(Future())
    assert str(failure) == "Every worker that tried to solve it died. They may have run out of memory."


def test_a_scheduler_without_workers_is_not_waited_on_for_ever(cli, oven, dask, monkeypatch):
    monkeypatch.setattr(cluster, "NO_WORKER_SECONDS", 0.1)
    run = cli("plan", oven, "--scheduler", dask.address)
    assert (run.code, run.err) == (1, f"The Dask scheduler at {dask.address} has no workers.\n")


def test_the_comparison_of_the_docs_runs(cli, dask):
    dask.staff(2)
    cli("demo")
    run = cli(*dask.filled_in(COMPARE)[1:])
    assert (run.code, run.err) == (0, "")
    assert "Saturday saw shift" in run.out


def test_plan_takes_many_inputs_to_the_cluster(cli, workbook, dask):
    dask.staff(2)
    run = cli("plan", "plant.xlsx", "oven", "--scheduler", dask.address, "--json", "-")
    assert [result["cost"] for result in json.loads(run.out).values()] == [OVEN_COST, OVEN_COST]


def test_a_worker_of_another_version_is_refused(cli, oven, dask, monkeypatch):
    dask.staff(2)
    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    run = cli("plan", oven, "--scheduler", dask.address)
    assert run.code == 1
    assert "this machine has 0.0.1" in run.err


def test_stop_reaches_the_workers(dask):
    dask.staff(2)
    stopped = threading.Event()
    dask.when(lambda: dask.solving_workers() == 2, stopped.set)
    tasks = dict.fromkeys("abc", Task(hard_plant()))
    with cluster.connect(dask.address) as workers:
        ended = [result for _, result in workers.solve(tasks, Limits(time_limit=60), stopped.is_set, print)]
    assert sum("stopped before its turn" in str(each) for each in ended if isinstance(each, Exception)) == 1
    assert [each.seconds < 50 for each in ended if not isinstance(each, Exception)] == [True, True]


def test_with_a_worker_killed_in_mid_run_all_results_arrive_and_equal_the_local_ones(cli, dask, tmp_path):
    dask.staff(2)
    plant = write_csv_folder(hard_plant(25), tmp_path / "plant")
    rows = "".join(f"Plus {hours},Capacity,,,{hours}\n" for hours in (1, 2))
    (plant / "Scenarios.csv").write_text(f"Scenario,Table,Row,Column,Add\n{rows}")
    command = ("compare", plant, "--effort", 1, "--json", "-")
    victim = dask.processes[-1]
    dask.when(lambda: dask.solving_workers() == 2, victim.kill)
    remote = cli(*command, "--scheduler", dask.address)
    assert victim.poll() is not None
    assert remote.code == 0
    assert list(without_seconds(remote)) == ["Base", "Plus 1", "Plus 2"]
    assert without_seconds(remote) == without_seconds(cli(*command))


def test_a_lost_scheduler_gets_one_sentence(cli, dask, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    dask.staff(1)
    plant = write_csv_folder(hard_plant(), tmp_path / "plant")
    dask.when(dask.solving_workers, lambda: (dask.client.close(), dask.scheduler.kill()))
    run = cli("plan", plant, "--time-limit", 60, "--scheduler", dask.address)
    assert (run.code, run.err) == (1, f"The connection to the Dask scheduler at {dask.address} was lost.\n")
