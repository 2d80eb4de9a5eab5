import os

if "PYTEST_XDIST_WORKER" in os.environ:  # the workers fill the cores, and idle threads would only spin
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import duckdb
import pytest
from hypothesis import HealthCheck, settings
from places import REFERENCE
from tables import small_iot, small_sut

import iodb
import iodb.demo
from iodb.maths import arrays, leontief

settings.register_profile(
    "iodb", derandomize=True, deadline=None, database=None, max_examples=10, suppress_health_check=list(HealthCheck)
)
settings.load_profile("iodb")


@pytest.fixture(scope="session", autouse=True)
def one_duckdb_thread():
    """Small tables are quicker so. The tests that start other processes use all threads."""
    connect = duckdb.connect
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(duckdb, "connect", lambda *given, **options: _on_one_thread(connect(*given, **options)))
        yield


def _on_one_thread(connection):
    return connection.execute("SET threads = 1")


@pytest.fixture(scope="session")
def reference():
    """Other projects' sample files and results, which may not be copied into this one."""
    if not REFERENCE.is_dir():
        pytest.skip("the third-party reference files are not beside this checkout")
    return REFERENCE


@pytest.fixture(params=["dense", "sparse"])
def either_layout(request, monkeypatch):
    """Runs a test again on the sparse arrays, several bands and iteration that only large tables would get."""
    if request.param == "sparse":
        monkeypatch.setattr(arrays, "SMALL_CELLS", -1)
        monkeypatch.setattr(arrays, "DENSE_SHARE", 2)
        monkeypatch.setattr(arrays, "BAND", 3)
        monkeypatch.setattr(leontief, "ITERATE_FROM", 0)
        monkeypatch.setattr(leontief, "FACTORISING", 1e30)


@pytest.fixture
def as_if_large(monkeypatch):
    """Nothing is solved on loading."""
    monkeypatch.setattr("iodb.engine.solve.SMALL_NODES", 0)


@pytest.fixture
def iot(tmp_path):
    return iodb.from_frames(**small_iot(), to=tmp_path / "iot.duckdb")


@pytest.fixture
def sut(tmp_path):
    return iodb.from_frames(**small_sut(), to=tmp_path / "sut.duckdb")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder that `iodb demo` leaves. Tests must not change it."""
    folder = tmp_path_factory.mktemp("demo")
    iodb.demo.run(folder, overwrite=False).close()
    return folder
