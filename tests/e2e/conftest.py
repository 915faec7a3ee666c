import contextlib
import os
import signal
import tempfile

import pytest
from databases import Postgres, Relay
from harness import CALLED, CONTRACT, Daemon


@pytest.fixture(autouse=True)
def deadline():
    """Turns a hang into a failure."""
    signal.signal(signal.SIGALRM, lambda *_: pytest.fail("the test hung"))
    signal.alarm(int(os.environ.get("TEST_SECONDS", 400)))
    yield
    signal.alarm(0)


@pytest.fixture
def launch(tmp_path):
    """Starts daemons, and requires each to stop cleanly afterwards."""
    with contextlib.ExitStack() as stack:
        def start(*flags, **options):
            started = Daemon(tmp_path, *flags, **options)
            stack.callback(started.stop)
            return started

        yield start


@pytest.fixture
def daemon(launch):
    return launch("--workers", 2)


@pytest.fixture(scope="session")
def running_postgres():
    with tempfile.TemporaryDirectory() as folder:
        started = Postgres(folder)
        yield started
        started.control("stop")


@pytest.fixture
def server(running_postgres):
    """An empty PostgreSQL database."""
    running_postgres.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    return running_postgres


@pytest.fixture
def relay(server):
    with contextlib.closing(Relay(server)) as started:
        yield started


@pytest.fixture(params=["sqlite", "postgres"])
def db(request, tmp_path):
    """An empty store of each kind."""
    return tmp_path / "store.db" if request.param == "sqlite" else request.getfixturevalue("server").url


def pytest_addoption(parser):
    parser.addoption("--every-route", action="store_true", help="fail unless every route was called with success")


def pytest_sessionfinish(session):
    missed = {(method, path) for path, operations in CONTRACT["paths"].items() for method in operations} - CALLED
    if session.config.getoption("--every-route") and missed:
        print(f"\nroutes never called: {sorted(missed)}")
        session.exitstatus = 1
