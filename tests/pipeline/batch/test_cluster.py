"""A real cluster of processes on loopback."""

import json
import logging
import os
import signal
import subprocess
import sys

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster

from command_support import COMMAND, crashing_load, photo, run, save, tree
from rebalance import Pipeline
from rebalance.batch.job import Job
from rebalance.batch.run import Runner


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster


def test_a_cluster_gives_the_local_results_and_resumes(here, cluster):
    for number, kind in enumerate(["jpg", "png", "tif"]):
        save(here / f"s/{number}.{kind}", photo(number))
    (here / "s/empty.jpg").touch()
    (here / "s/rebalance.toml").write_text('["1.png"]\nfrom = "A"')
    local = run("s", "-o", "out", "--json")
    os.rename("out", "local")
    remote = run("s", "-o", "out", "--json", "--scheduler", cluster.scheduler_address)
    assert (remote.status, remote.lines) == (1, local.lines)
    assert tree(here / "out") == tree(here / "local") and remote.lines[1]["corrected"]
    again = run("s", "-o", "out", "--json", "--scheduler", cluster.scheduler_address)
    assert [line["status"] for line in again.lines] == ["skipped"] * 3 + ["failed"]


def test_killing_a_worker_loses_and_corrupts_nothing(here, cluster):
    for number in range(20):
        save(here / f"s/{number}.png", np.tile(photo(number % 3), (5, 5, 1)), compress_level=0)
    with Client(cluster, set_as_default=False) as client:
        victim = next(iter(client.run(os.getpid).values()))
    arguments = ["s", "--from", "A", "--json"]
    with subprocess.Popen(
        [*COMMAND, *arguments, "--scheduler", cluster.scheduler_address], stdout=-1
    ) as process:
        first = process.stdout.readline()
        os.kill(victim, signal.SIGKILL)
        assert len(tree(here / "s_balanced")) < 20
        lines = [json.loads(line) for line in (first, *process.stdout)]
    assert (process.returncode, len(lines)) == (0, 20)
    run(*arguments, "-o", "local")
    assert tree(here / "s_balanced") == tree(here / "local")


def test_a_file_that_crashes_its_worker_fails_alone(here):
    settings = Pipeline("D65", load=crashing_load)._settings
    names = ["crash", "a", "b", "c"]
    jobs = [Job(save(here / f"{name}.png"), here / f"out/{name}.png", settings) for name in names]
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster,
    ):
        results = list(Runner(scheduler=cluster.scheduler_address)(jobs))
    assert [result.status for result in results] == ["failed", "done", "done", "done"]


def test_a_scheduler_without_rebalance_is_named(here):
    script = (
        "import sys; sys.modules['rebalance'] = None; from distributed import LocalCluster;"
        "cluster = LocalCluster(n_workers=0, host='127.0.0.1', dashboard_address=None, silence_logs=50);"
        "print(cluster.scheduler_address, flush=True); sys.stdin.read()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=-1, stdout=-1, text=True) as process:
        address = process.stdout.readline().strip()
        outcome = run(save(here / "a.png"), "--scheduler", address)
    assert outcome.status == 1
    assert f"the Dask scheduler at {address} cannot import this version of rebalance" in " ".join(
        outcome.err.split()
    )


def test_the_wait_for_workers_is_announced_and_ends_when_one_comes(here, monkeypatch):
    monkeypatch.setattr("rebalance.batch.cluster._WATCH_SECONDS", 0.05)
    said, options = (
        [],
        {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50},
    )
    with LocalCluster(n_workers=0, processes=False, **options) as cluster:

        def start_a_worker(message, *values):
            said.append(message % values)
            cluster.scale(1)

        monkeypatch.setattr(logging.getLogger("rebalance"), "warning", start_a_worker)
        job = Job(save(here / "a.png"), here / "b.png", Pipeline("D65")._settings)
        (result,) = Runner(scheduler=cluster.scheduler_address)([job])
    assert result.status == "done" and "has no workers; waiting" in said[0]


def test_a_worker_without_rebalance_is_named(here):
    script = (
        "import sys; sys.modules['rebalance'] = None; from distributed.cli.dask_worker import main; main()"
    )
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, silence_logs=50) as cluster:
        options = [cluster.scheduler_address, "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        with subprocess.Popen([sys.executable, "-c", script, *options], stderr=subprocess.DEVNULL) as worker:
            try:
                cluster.wait_for_workers(1, 60)
                outcome = run(save(here / "a.png"), "--scheduler", cluster.scheduler_address)
            finally:
                worker.kill()
    assert outcome.status == 1 and "a worker of the scheduler" in outcome.err
