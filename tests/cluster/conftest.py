import pytest

from tests.support.cluster import LoopbackCluster, disconnect


@pytest.fixture(scope="session")
def _running(tmp_path_factory):
    pytest.importorskip("distributed")
    with LoopbackCluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster
        disconnect()


@pytest.fixture
def cluster(_running):
    """A scheduler with two workers. Those that a test has killed are replaced."""
    _running.add_workers(2 - len(_running.workers))
    return _running
