import contextlib
import os
import signal

import pytest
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


def pytest_addoption(parser):
    parser.addoption("--every-route", action="store_true", help="fail unless every route was called with success")


def pytest_sessionfinish(session):
    missed = {(method, path) for path, operations in CONTRACT["paths"].items() for method in operations} - CALLED
    if session.config.getoption("--every-route") and missed:
        print(f"\nroutes never called: {sorted(missed)}")
        session.exitstatus = 1
