import os
import pickle
import signal

import numpy as np
import pytest
from dask.distributed import WorkerPlugin

import oedcore
from oedcore.selection import distributed

from .. import oracle

MODEL = oracle.random_model(0, 400, 5)


def design(**options):
    return oedcore.select(MODEL, 12, "distributed", 3, 7, parts=8, round_sizes=(6, 15), **options)


def test_a_cluster_gives_the_same_design(cluster):
    local = design()
    for client in (cluster, cluster.scheduler.address):
        remote = design(client=client)
        assert remote.indices.tolist() == local.indices.tolist()
        assert (remote.steps, remote.evaluations) == (local.steps, local.evaluations) == (2 + 5, 8 * (50 + 47) + 210)


@pytest.mark.slow
def test_the_design_survives_a_worker_killed_mid_run(cluster, tmp_path):
    marker = tmp_path / "killed"

    class DieOnFirstTask(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing":
                try:
                    marker.mkdir()
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    before = set(cluster.run(os.getpid).values())
    cluster.register_plugin(DieOnFirstTask(), name="die")
    assert design(client=cluster).indices.tolist() == design().indices.tolist()
    cluster.wait_for_workers(2, timeout=60)
    cluster.unregister_worker_plugin("die")
    assert marker.exists()
    assert len(before - set(cluster.run(os.getpid).values())) == 1


def test_a_worker_receives_only_its_own_part(monkeypatch):
    sizes = []
    monkeypatch.setattr(
        distributed, "_run", lambda jobs, _: (sizes.append(len(pickle.dumps(job))) or job() for job in jobs)
    )
    design()
    assert len(sizes) == 8
    assert max(sizes) < 1.5 * MODEL.noise_cov.nbytes / 64


def test_one_part_is_plain_greedy():
    assert np.array_equal(oedcore.select(MODEL, 9, "distributed", parts=1).indices, oedcore.select(MODEL, 9).indices)


def test_an_address_with_no_scheduler_gets_a_message(monkeypatch):
    import socket

    monkeypatch.setattr("oedcore.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # reserved by this test, and not listening
        with pytest.raises(oedcore.InputError, match="Cannot reach a Dask scheduler"):
            design(client=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
