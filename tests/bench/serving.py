"""Real daemons, on loopback."""

import contextlib
import itertools
import json
import re
import socket
import sqlite3
import subprocess
import tempfile
import time
from pathlib import Path

from databases import Postgres
from harness import FIRST, ROOT, Daemon, eventually
from timing import alternate, row, timed

fresh_numbers = itertools.count()


@contextlib.contextmanager
def scratch():
    """On the same disk as the build, since /tmp may be memory."""
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder, contextlib.ExitStack() as stack:
        def launch(*flags, **options):
            daemon = Daemon(Path(folder), "--log-level", "off", *flags, **options)
            stack.callback(daemon.stop)
            return daemon

        yield Path(folder), launch, stack


def start_nginx(folder, stack):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (folder / "file").write_bytes(b"x" * 1024)
    paths = "".join(f"{kind}_temp_path .; " for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid pid; events {} http { access_log off; keepalive_requests 100000000; "
        f"open_file_cache max=16; {paths} server {{ listen 127.0.0.1:{port}; root .; }} }}")
    process = stack.enter_context(subprocess.Popen(["nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"]))
    stack.callback(process.terminate)
    eventually((folder / "pid").exists)
    return f"http://127.0.0.1:{port}/file"


def wrk(*arguments):
    printed = subprocess.run(["wrk", "-t1", "-c32", "-d2s", *arguments], capture_output=True, text=True,
                             check=True).stdout
    assert "Non-2xx" not in printed
    return float(re.search(r"Requests/sec:\s+(\S+)", printed)[1]) / 1e3


def hits():
    with scratch() as (folder, launch, stack):
        daemon, static, spec = launch(), start_nginx(folder, stack), {**FIRST, "output": {"frames": 1}}
        path = daemon.solve(spec)["links"]["self"]
        (folder / "post.lua").write_text(f'wrk.method = "POST"; wrk.body = [[{json.dumps(spec)}]]')
        post, get, nginx = alternate(lambda: wrk("-s", folder / "post.lua", daemon.url + "/v1/runs"),
                                     lambda: wrk(daemon.url + path), lambda: wrk(static))
        row("Cache hit by POST", "nginx, a 1 KB file", post, nginx, "k/s", post / nginx, 0.8)
        row("Cache hit by GET", "nginx, a 1 KB file", get, nginx, "k/s", get / nginx, 1)


def time_study(daemon, base, count, status=b"succeeded"):
    """From the request to the last byte of the reply, for runs that are all new."""
    body = json.dumps({"base": base, "vary": {"parameters.x0": [next(fresh_numbers) / 1e6 for _ in range(count)]}})
    connection, start = daemon.connect(), time.perf_counter()
    connection.request("POST", "/v1/studies?wait=80", body)
    reply = connection.getresponse().read()
    seconds = time.perf_counter() - start
    assert reply.count(b'"status":"%s","seconds"' % status) == count
    return seconds


def study():
    with scratch() as (folder, launch, stack):
        daemon = launch()
        db = stack.enter_context(contextlib.closing(sqlite3.connect(folder / "peer.db", isolation_level=None)))
        db.executescript("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; "
                         "CREATE TABLE t (a)")
        ours, theirs = alternate(lambda: 1e6 * time_study(daemon, FIRST, 5000) / 5000,
                                 lambda: 1e6 * timed(db.executemany, "INSERT INTO t VALUES (?)", [[1]] * 2000) / 2000,
                                 least=5)
        row("A study of 5,000 paper-sized runs, a run", "one SQLite commit, synchronous=FULL", ours,
            theirs, "µs", theirs / ours, 1)


def start_postgres(stack):
    server = Postgres(stack.enter_context(tempfile.TemporaryDirectory()))
    stack.callback(server.control, "stop")
    return server.url


def full_cache(launch, db, count):
    """A daemon with `count` runs stored, by studies of 1,000, that must evict for each new run."""
    tiny, filling = {**FIRST, "t_end": 0.005, "output": {"frames": 1}}, launch(db=db)
    for _ in range(count // 1000):
        time_study(filling, tiny, 1000)
    size = int(filling.metric("cache_size_bytes"))
    filling.stop()
    return launch("--cache-size", size, db=db)


def time_requests(daemon, method, path, count):
    """In milliseconds each. Every POST is of a new run."""
    connection, start = daemon.connect(), time.perf_counter()
    for _ in range(count):
        spec = {**FIRST, "parameters": {"x0": next(fresh_numbers) / 1e6}}
        connection.request(method, path, json.dumps(spec) if method == "POST" else None)
        response = connection.getresponse()
        assert response.status == 200 and response.read()
    return 1e3 * (time.perf_counter() - start) / count


def time_start(daemon):
    daemon.stop()
    return 1e3 * timed(lambda: (daemon.start(), daemon.get("/readyz")))


def growth():
    for kind in "SQLite", "PostgreSQL":
        with scratch() as (folder, launch, stack):
            large, small = (full_cache(launch, folder / f"{count}.db" if kind == "SQLite" else start_postgres(stack),
                                       count) for count in (10**5, 10**4))
            for work, measure in (
                ("A new run", lambda daemon: time_requests(daemon, "POST", "/v1/runs", 50)),
                ("Listing runs", lambda daemon: time_requests(daemon, "GET", "/v1/runs", 20)),
                ("Listing failed runs", lambda daemon: time_requests(daemon, "GET", "/v1/runs?status=failed", 20)),
                ("Listing studies", lambda daemon: time_requests(daemon, "GET", "/v1/studies?limit=10", 20)),
                ("Start-up", time_start),
            ):
                ours, theirs = alternate(lambda: measure(large), lambda: measure(small), seconds=1)
                row(f"{work}, 10⁵ stored in {kind}", "10⁴ stored", ours, theirs, "ms", ours / theirs, 2, at_most=True)


def cluster():
    with scratch() as (_, launch, stack):
        url = start_postgres(stack)
        first, long_run = launch("--workers", 1, db=url), {**FIRST, "dx": 0.001, "dt": 4e-7, "t_end": 0.2}

        def with_second(*study):
            second = launch("--workers", 1, db=url)
            seconds = time_study(first, *study)
            second.stop()
            return seconds

        two, one = alternate(lambda: with_second(long_run, 8), lambda: time_study(first, long_run, 8))
        row("A study of 8 long runs, two nodes", "one node", two, one, "s", one / two, 1.8)
        # These look long, so they are not batched, but they diverge at once.
        unstable = {**FIRST, "scheme": "ftcs", "dt": 0.1, "t_end": 1e6}
        for work, *study in (("Paper-sized runs", FIRST, 2000), ("Runs one by one", unstable, 500, b"failed")):
            two, one = (study[1] / seconds for seconds in alternate(
                lambda: with_second(*study), lambda: time_study(first, *study), least=1))
            row(f"{work} through PostgreSQL, two nodes", "one node", two, one, "/s", two / one)
