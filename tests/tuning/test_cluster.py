"""The same results from Zarr on threads and on a cluster as from memory."""

import os
import signal
import threading

import pytest
from distributed import Client, LocalCluster

import eyekit_nb as ek
from tests.helpers import assert_same_events

NAMES = ("filters.heuristic", "detect.window", "calibration.apply", "signature.correct", "reading.assign_lines")
RECIPE = ek.Recipe([*map(ek.Step, NAMES), ek.Step("quality.exclude", {"data_loss": 0.5}), ek.Step("reading.measures")])
GRID = {"xdelta": [10, 20, 40], "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")


@pytest.fixture(scope="module")
def lazy(readers, tmp_path_factory):
    return ek.load(readers.save(tmp_path_factory.mktemp("store") / "study.zarr"))


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as made,
    ):
        yield made


def assert_same(found, wanted):
    assert_same_events(found.events, wanted.events)
    assert found.measures.equals(wanted.measures)
    assert found.samples.compute().equals(wanted.samples)


def test_on_threads(readers, lazy):
    result = RECIPE.run(lazy)
    assert result.samples.x.chunks
    assert_same(result, RECIPE.run(readers))
    assert ek.sweep(RECIPE, lazy, **GRID).equals(ek.sweep(RECIPE, readers, **GRID))
    assert ek.quality.by_trial(lazy).equals(ek.quality.by_trial(readers))


def test_on_a_cluster(readers, lazy, client):
    client.get_task_stream()
    assert_same(RECIPE.run(lazy, client=client), RECIPE.run(readers))
    assert client.get_task_stream()
    for study in (lazy, readers):
        assert ek.sweep(RECIPE, study, client=client, **GRID).equals(ek.sweep(RECIPE, readers, **GRID))


def test_a_killed_worker_loses_nothing(readers, lazy, client):
    workers, done, killed = client.run(os.getpid), threading.Event(), []

    def kill_one_at_work():
        while not killed and not done.wait(0.01):
            busy = [
                address
                for address, tasks in client.processing().items()
                if any("_with_samples" in str(t) for t in tasks)
            ]
            if busy:
                os.kill(workers[busy[0]], signal.SIGKILL)
                killed.append(busy[0])

    killer = threading.Thread(target=kill_one_at_work)
    killer.start()
    try:
        found = ek.sweep(RECIPE, lazy, client=client, **GRID)
    finally:
        done.set()
        killer.join()
    assert killed
    assert found.equals(ek.sweep(RECIPE, readers, **GRID))
    assert_same(RECIPE.run(lazy, client=client), RECIPE.run(readers))


def test_a_panel_loads_only_the_trial_on_show(lazy, opened):
    loaded = set()

    def noting(block, block_id):
        loaded.add(block_id[:2])
        return block

    watched = lazy.samples.x.copy(data=lazy.samples.x.data.map_blocks(noting, meta=lazy.samples.x.data._meta))
    panel = opened(ek.widgets.DetectorPanel(lazy.replace(samples=lazy.samples.assign(x=watched))))
    assert {subject for subject, _ in loaded} == {0}
    loaded.clear()
    panel.select(subject="sim02", trial=2)
    panel.set(xdelta=30)
    assert loaded == {(1, 1)}
