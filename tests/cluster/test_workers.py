import itertools
import os
import socket
import sys
import time
from functools import partial

import pytest

from corpuskit.cluster import connection, dispatch
from corpuskit.cluster.remote import ClusterError
from corpuskit.errors import InputError, UsageError
from corpuskit.parallel import Workers
from tests.support.cluster import HOST, Counted, LoopbackCluster, disconnect, square


def pids(cluster):
    return {process.pid for process in cluster.workers.values()}


def test_results_come_in_order_from_all_workers(cluster):
    workers = Workers(scheduler=cluster.address)
    results = list(workers.map(partial(square, None, pause_s=0.002), range(500)))
    assert [value for value, _ in results] == [number**2 for number in range(500)]
    assert {pid for _, pid in results} == pids(cluster)
    assert (workers.count, Workers(1, cluster.address).count) == (2, 1)
    assert list(workers.map(abs, [])) == []


def test_a_task_that_looks_like_one_of_dasks_is_left_alone(cluster):
    tasks = [(abs, -1), [(abs, -2)], None]
    assert list(Workers(scheduler=cluster.address).map(lambda task: task, tasks)) == tasks


@pytest.mark.parametrize(("jobs", "batches"), [(None, 2 * dispatch.BATCHES_PER_THREAD), (1, 1)])
def test_endless_tasks_are_taken_a_few_at_a_time(cluster, jobs, batches):
    taken = itertools.count()
    results = Workers(jobs, cluster.address).map(abs, taken)
    assert list(itertools.islice(results, 2000)) == list(range(2000))
    results.close()
    assert next(taken) <= 2000 + batches * dispatch.MAX_BATCH_TASKS


def test_a_model_is_sent_once_and_unpacked_once_a_worker(cluster, tmp_path, monkeypatch):
    workers, model = Workers(scheduler=cluster.address), Counted(tmp_path / "log")
    client, sent = connection.connect(cluster.address).client, []
    submit = client.submit

    def counting(function, *arguments, **options):
        sent.extend(len(argument) for argument in arguments if isinstance(argument, bytes))
        return submit(function, *arguments, **options)

    monkeypatch.setattr(client, "submit", counting)
    for pause_s in (0.002, 0.003):
        results = list(workers.map(partial(square, model, pause_s=pause_s), range(100)))
        assert {pid for _, pid in results} == pids(cluster)
    assert len(model.ballast) < sum(sent) < 1.1 * len(model.ballast)
    assert sorted(map(int, model.log.read_text(encoding="utf-8").split())) == sorted(pids(cluster))


@pytest.mark.parametrize("error", [InputError("a.wav", "is empty", "Record it again."), TimeoutError("slow")])
def test_a_tasks_error_arrives_as_it_is(cluster, error):
    def fail(_):
        raise error

    with pytest.raises(type(error)) as raised:
        list(Workers(scheduler=cluster.address).map(fail, range(3)))
    assert str(raised.value) == str(error)


def test_work_survives_the_death_of_every_worker_that_held_the_model(cluster, tmp_path):
    work = partial(square, Counted(tmp_path / "log"), pause_s=0.01)
    results = Workers(scheduler=cluster.address).map(work, range(200))
    first = list(itertools.islice(results, 20))
    for address in list(cluster.workers):
        cluster.kill(address)
    cluster.add_workers(1)
    rest = list(results)
    assert [value for value, _ in first + rest] == [number**2 for number in range(200)]
    assert rest[-1][1] in pids(cluster)


@pytest.mark.parametrize(
    "address", ["", HOST, f"http://{HOST}:8787", "tcp://:8786", f"{HOST}:port", f"inproc://{HOST}:1/1"]
)
def test_what_is_no_address_is_wrong_usage(address):
    with pytest.raises(UsageError, match="tcp://HOST:PORT"):
        Workers(scheduler=address).reaching()


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.create_server((HOST, 0)) as ours, pytest.raises(ClusterError, match=r"corpuskit\[cluster\]"):
        Workers(scheduler=f"{HOST}:{ours.getsockname()[1]}").reaching()


@pytest.mark.parametrize("listening", [False, True])
def test_a_scheduler_that_does_not_answer(monkeypatch, listening):
    pytest.importorskip("distributed")
    monkeypatch.setattr(connection, "CONNECT_S", 0.3)
    with socket.socket() as ours:
        ours.bind((HOST, 0))
        if listening:
            ours.listen()
        with pytest.raises(ClusterError, match="No Dask scheduler answers"):
            Workers(scheduler=f"{HOST}:{ours.getsockname()[1]}").reaching()


def test_a_workers_address_is_not_taken_for_the_schedulers(cluster):
    with pytest.raises(ClusterError, match="No Dask scheduler answers"):
        Workers(scheduler=next(iter(cluster.workers))).reaching()


def test_each_way_in_which_a_cluster_can_be_unfit(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(connection, "PATIENCE_S", 0.2)
    monkeypatch.setattr(connection, "CONNECT_S", 3)
    with LoopbackCluster(tmp_path, workers=0) as cluster:
        workers = Workers(scheduler=cluster.address)
        with pytest.raises(ClusterError, match="no workers"):
            workers.reaching()

        (old,) = cluster.add_workers(1, version="0.0.1")
        with pytest.raises(ClusterError, match=f"{old} runs corpuskit 0.0.1"):
            workers.reaching()
        cluster.kill(old)

        corpus = tmp_path / "corpus"
        corpus.mkdir()
        (blind,) = cluster.add_workers(1, threads=2, hidden=corpus)
        with pytest.raises(ClusterError, match=f"{blind} cannot reach .*corpus"):
            workers.reaching(corpus)
        with pytest.raises(ClusterError, match=f"{blind} cannot reach"):  # as if it had joined later
            list(Workers(None, cluster.address, (corpus,)).map(abs, [1]))

        def span(_):
            start = time.monotonic()
            time.sleep(0.05)
            return start, time.monotonic()

        spans = sorted(workers.map(span, range(6), processes=True))
        assert all(one[1] <= following[0] for one, following in itertools.pairwise(spans))

        with pytest.raises(ClusterError, match="no workers"):
            list(workers.map(os._exit, [1]))

        cluster.add_workers(1)
        results = workers.map(time.sleep, [0.05] * 100)
        next(results)
        cluster.scheduler.kill()
        with pytest.raises(ClusterError, match="was lost"):
            list(results)
    disconnect()
