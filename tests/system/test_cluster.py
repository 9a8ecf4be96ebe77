"""Real schedulers and workers on loopback, broken in the ways that shared clusters break."""

import os
import socket
import subprocess
import sys
import time

import pytest

import oedcore
from oedcore import cluster as clusters
from oedcore.errors import PassingError

from ..conftest import ROOT

pytestmark = pytest.mark.slow

DIE_ON_FIRST_TASK = """
import os, signal
from distributed import SchedulerPlugin, WorkerPlugin

def die(key, start, finish, *_, **__):
    if finish in ("executing", "processing"):
        os.kill(os.getpid(), signal.SIGKILL)

def dask_setup(node):
    if hasattr(node, "add_plugin"):
        node.add_plugin(type("Die", (SchedulerPlugin,), {"transition": staticmethod(die)})())
    else:
        node.plugins["die"] = type("Die", (WorkerPlugin,), {"transition": staticmethod(die)})()
"""


class Nodes:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.address = f"tcp://127.0.0.1:{self.port}"

    def start(self, scheduler, *workers):
        """Each is "sound", "dies" on its first task, "lacks" the package, or has an "old" one."""
        from dask.distributed import Client

        self._start(scheduler, "scheduler", "--port", self.port)
        for fault in workers:
            self._start(fault, "worker", self.address, "--no-nanny", "--nthreads", 1)
        with Client(self.address, timeout=120, set_as_default=False) as client:
            if workers:
                client.wait_for_workers(len(workers), timeout=120)
        return self.address

    def _start(self, fault, *words):
        home = self.folder / f"node-{len(self.processes)}"
        home.mkdir()
        words += ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        if fault == "dies":
            (home / "die.py").write_text(DIE_ON_FIRST_TASK)
            words += ("--preload", home / "die.py")
        elif fault == "lacks":
            (home / "oedcore.py").write_text("raise ModuleNotFoundError(\"No module named 'oedcore'\")")
        elif fault == "old":
            (home / "oedcore").mkdir()
            (home / "oedcore" / "__init__.py").touch()
            (home / "oedcore" / "version.py").write_text("VERSION = '0.0.1'")
        env = os.environ | {"PYTHONPATH": f"{home}{os.pathsep}{ROOT}", "DASK_TEMPORARY_DIRECTORY": str(home)}
        self.processes.append(subprocess.Popen([sys.executable, "-m", "dask", *map(str, words)], cwd=home, env=env))


@pytest.fixture
def nodes(tmp_path):
    started = Nodes(tmp_path)
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


def start_fit(file, address, folder):
    folder.mkdir()
    command = [sys.executable, "-m", "oedcore", "fit", file, "--scheduler", address, "-o", folder / "model.nc"]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def only_message(command, folder):
    try:
        out, err = command.communicate(timeout=30)
    finally:
        command.kill()
    assert (command.returncode, out, list(folder.iterdir())) == (2, "", [])
    assert err.count("\n") == 1, err
    return err


def test_with_every_worker_killed_mid_fit_the_command_ends_with_one_message(nodes, small_file, tmp_path):
    command = start_fit(small_file, nodes.start("sound", "dies", "dies"), tmp_path / "out")
    assert [worker.wait(120) for worker in nodes.processes[1:]] == [-9, -9]
    assert "Every Dask worker has stopped" in only_message(command, tmp_path / "out")


def test_so_it_does_with_the_scheduler_killed(nodes, small_file, tmp_path):
    command = start_fit(small_file, nodes.start("dies", "sound"), tmp_path / "out")
    assert nodes.processes[0].wait(120) == -9
    assert "connection to the Dask scheduler was lost" in only_message(command, tmp_path / "out")


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        (["lacks"], "The Dask scheduler cannot import oedcore (No module named 'oedcore'). Install"),
        (["sound", "lacks"], "cannot import oedcore (No module named 'oedcore'). Install"),
        (["sound", "old"], "has oedcore 0.0.1. Install"),
    ],
)
def test_a_node_without_this_package_is_named(faults, message, nodes, cli, small_file):
    refusal = cli.refusal("select", small_file, "--scheduler", nodes.start(*faults))
    assert message in refusal
    assert ("worker at tcp://127.0.0.1:" in refusal) == (len(faults) > 1)


def test_a_cluster_without_workers_is_refused(monkeypatch, small_file):
    from dask.distributed import LocalCluster

    monkeypatch.setattr(clusters, "PATIENCE_SECONDS", 2)
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty,
        pytest.raises(PassingError, match="has no workers"),
    ):
        oedcore.fit(oedcore.open_ensemble(small_file), client=empty.scheduler_address)


def test_a_job_from_a_module_that_the_cluster_lacks_gets_a_message(cluster):
    with pytest.raises(PassingError, match=r"lacks a module .*'not_installed'"):
        list(clusters.results(cluster, [lambda: __import__("not_installed")]))


def test_a_job_s_own_error_comes_through(cluster):
    with pytest.raises(ZeroDivisionError):
        list(clusters.results(cluster, [lambda: 1 / 0]))


def test_abandoned_work_is_taken_off_the_cluster(cluster):
    def give_up(done):
        raise KeyboardInterrupt

    before = set(cluster.futures)
    with pytest.raises(KeyboardInterrupt) as kept:
        list(clusters.gathered(cluster, [lambda: time.sleep(0.1)] * 4, give_up))
    cluster.nthreads()  # a round trip, behind the releases
    assert kept.traceback and set(cluster.futures) <= before
