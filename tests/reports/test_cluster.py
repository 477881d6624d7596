"""Batches and simulations on a real Dask scheduler with worker processes, all on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import replib as rl
from replib.reports.batch.run import run_batch

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.workers = folder, {}
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")

    @property
    def address(self):
        try:
            return json.loads((self.folder / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            return None

    def staff(self):
        while len(self.workers) < 2:
            worker = self._start("worker", self.address, "--nthreads", "1", "--no-nanny")
            self.workers[worker.pid] = worker
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)

    def kill(self, pid):
        worker = self.workers.pop(pid)
        worker.kill()
        worker.wait()

    def _start(self, role, *arguments):
        line = [sys.executable, "-m", "dask", role, *arguments, *LOOPBACK]
        environment = os.environ | {"TMPDIR": str(self.folder)}
        return subprocess.Popen(line, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL)


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("dask"))
    yield cluster
    for process in [*cluster.workers.values(), cluster.scheduler]:
        process.kill()
        process.wait()


@pytest.fixture
def cluster(started, wait_for):
    wait_for(lambda: started.address)
    started.staff()
    return started


def stall_once(signpost):
    """The first worker to come by leaves its process number, and waits to be killed."""
    try:
        with Path(signpost).open("x") as file:
            file.write(str(os.getpid()))
    except FileExistsError:
        return
    time.sleep(600)


def slope(rng, n, signpost):
    stall_once(signpost)
    x, error = rng.standard_normal((2, n))
    if x[0] > 1.5:
        raise rl.ReplibError("An unlucky draw.")
    return {"slope": x @ error / (x @ x)}


def while_a_worker_is_killed(work, cluster, signpost, wait_for):
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(work)
        wait_for(lambda: result.done() or (signpost.exists() and signpost.read_text()))
        assert not result.done(), result.result()
        cluster.kill(int(signpost.read_text()))
        return result.result()


def test_a_simulation_equals_a_local_one_though_a_worker_is_killed(cluster, tmp_path, wait_for):
    def run(**options):
        grid = {"n": [10, 50], "signpost": str(tmp_path / "signpost")}
        return rl.simulate(slope, grid, draws=200, seed=3, **options)

    remote = while_a_worker_is_killed(
        lambda: run(scheduler=cluster.address), cluster, tmp_path / "signpost", wait_for
    )
    local = run()
    pd.testing.assert_frame_equal(remote.draws, local.draws, check_exact=True)
    assert remote.failures.equals(local.failures) and len(local.failures) == 2


def test_a_batch_equals_a_local_one_though_a_worker_is_killed(
    cluster, write_plan, tmp_path, console, wait_for
):
    signpost = cluster.folder / "signpost"
    (tmp_path / "rows.csv").write_text("v\n1\n2\n")
    (tmp_path / "helper.py").write_text("SCALE = 3\n")
    code = f"""from helper import SCALE
signpost = pathlib.Path({str(cluster.folder)!r}) / "signpost"
if x == 2 and not signpost.exists():
    signpost.write_text(str(os.getppid()))
    time.sleep(600)
x *= SCALE"""
    plan = write_plan(code, parameters={"data": "rows.csv"}, grid={"x": [1, 2]})

    def remotely():
        return run_batch(plan, tmp_path / "remote", console, scheduler=cluster.address)

    assert while_a_worker_is_killed(remotely, cluster, signpost, wait_for), console.file.getvalue()
    assert run_batch(plan, tmp_path / "local", console)
    remote, local = (pd.read_csv(tmp_path / name / "results.csv") for name in ("remote", "local"))
    assert remote.drop(columns="note").equals(local.drop(columns="note"))
    assert local["estimate"].tolist() == pytest.approx([1 / 3, 3, 1 / 6, 3])
    # The workers read copies that were sent to them, not the client's file.
    assert all(path.startswith(str(cluster.folder)) for path in remote.query("name == 'lines'")["note"])


def test_an_address_where_no_scheduler_listens_is_named(monkeypatch):
    monkeypatch.setattr("replib.simulation.cluster.CONNECTION_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(rl.ReplibError, match=f"No Dask scheduler answers at '{address}'"):
            rl.simulate(lambda rng: {"a": 1}, draws=2, seed=0, scheduler=address)


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(rl.ReplibError, match=r"replib\[dask\]"):
        rl.simulate(lambda rng: {"a": 1}, draws=2, seed=0, scheduler="unused")
