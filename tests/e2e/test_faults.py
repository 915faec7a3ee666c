import contextlib
import ctypes
import http.client
import itertools
import json
import os
import random
import re
import resource
import signal
import socket
import sqlite3
import subprocess
import threading
import time
from pathlib import Path

import pytest
from harness import FIRST, SANITIZED, assert_brief_rows, brief_study, bulky, cli, endless, eventually, small

unsanitized = pytest.mark.skipif(SANITIZED, reason="sanitizers change how memory and signals behave")


def test_nothing_acknowledged_is_lost_to_kill_9(launch):
    daemon, chance, acknowledged, numbers = launch("--workers", 2), random.Random(1), {}, itertools.count()

    def load():
        with contextlib.suppress(OSError, http.client.HTTPException):
            for n in numbers:
                spec = bulky(n) if n % 4 == 0 else small(n)
                acknowledged[daemon.post(f"/v1/runs?wait={n % 3}", spec)["links"]["self"]] = spec

    for _ in range(int(os.environ.get("KILLS", 3 if SANITIZED else 10))):
        clients, before = [threading.Thread(target=load) for _ in range(3)], len(acknowledged)
        for client in clients:
            client.start()
        eventually(lambda: len(acknowledged) > before + 1)
        time.sleep(chance.uniform(0.02, 0.15))
        daemon.kill()
        for client in clients:
            client.join()
        daemon.start()
    assert len(acknowledged) > 5
    for path, spec in acknowledged.items():
        assert daemon.get(path + "?wait=60")["status"] == "succeeded"
        assert daemon.get(path + "/solution?format=npy").body == cli("run", "-", "--format=npy", stdin=spec).stdout
    daemon.stop()
    with contextlib.closing(sqlite3.connect(daemon.db)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@unsanitized
@pytest.mark.parametrize("route, body", [("runs", FIRST), ("studies", brief_study(3))])
def test_a_202_is_sent_only_after_a_sync(launch, tmp_path, route, body):
    trace = tmp_path / "trace"
    daemon = launch("--workers", 0, under=["strace", "-DDfyo", trace, "-e", "pwrite64,fdatasync,sendto,sendmsg"])
    assert daemon.post(f"/v1/{route}?wait=0", body).status == 202
    eventually(lambda: "HTTP/1.1 202" in trace.read_text())
    calls = re.findall(r"(\w+)\(\d+<\S+-wal>", trace.read_text().split("HTTP/1.1 202")[0])
    assert calls[-2:] == ["pwrite64", "fdatasync"]


def limit_files(daemon, size):
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def test_a_full_disk_is_reported_and_outlived(launch):
    daemon = launch("--log-level", "off")
    kept = daemon.solve(FIRST)
    limit_files(daemon, 1 << 20)
    assert daemon.post("/v1/runs", bulky(1, 50000))["failure"]["code"] == "storage-full"
    limit_files(daemon, 4096)
    assert daemon.post("/v1/runs", small(2))["code"] == "storage-full"
    assert daemon.post("/v1/runs", FIRST).json == kept.json
    assert daemon.get(kept["links"]["solution"]).status == 200
    limit_files(daemon, resource.RLIM_INFINITY)
    eventually(lambda: daemon.metric("busy_workers") == 0)
    daemon.solve(bulky(1, 50000))
    daemon.solve(small(2))


def test_a_study_outlives_a_kill_and_a_full_disk(launch):
    daemon, study = launch("--log-level", "off"), brief_study(1500)
    path = daemon.post("/v1/studies?wait=0", study)["links"]["self"]
    eventually(lambda: daemon.metric("runs_total") > 50)
    daemon.kill()
    daemon.start()
    eventually(lambda: daemon.metric("runs_total") > 50 or daemon.get(path)["progress"] == 1)
    limit_files(daemon, 4096)
    time.sleep(0.3)
    limit_files(daemon, resource.RLIM_INFINITY)
    rows = daemon.get(path + "?wait=280")["rows"]
    assert len(rows) == 1500 and {row["failure"]["code"] for row in rows if "failure" in row} <= {"storage-full"}
    assert_brief_rows(daemon.post("/v1/studies?wait=280", study), 1500)


def signal_the_solving_thread(daemon, number):
    tasks = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    [worker] = [int(task.name) for task in tasks if (task / "comm").read_text() == "worker\n"]
    assert ctypes.CDLL(None).tgkill(daemon.process.pid, worker, number) == 0
    assert daemon.process.wait(20) == -number


@unsanitized
def test_a_run_that_crashes_three_times_fails_but_kills_do_not_count(launch):
    daemon = launch("--workers", 1, before=lambda: resource.setrlimit(resource.RLIMIT_CORE, (0, 0)))
    path, bystander = daemon.start_run(endless(0)), daemon.submit(endless(1))
    for number in signal.SIGSEGV, signal.SIGKILL, signal.SIGABRT, signal.SIGKILL, signal.SIGFPE:
        eventually(lambda: daemon.get(path)["progress"] > 0)
        signal_the_solving_thread(daemon, number)
        daemon.kill()
        daemon.start()
    assert daemon.get(path)["failure"]["code"] == "crashed"
    eventually(lambda: daemon.get(bystander)["progress"] > 0)
    assert daemon.post("/v1/runs?wait=0", endless(0))["status"] == "queued"


def assert_refused(file, words):
    before = {path: path.read_bytes() for path in file.parent.glob(file.name + "*")}
    done = cli("serve", "--port", 0, "--db", file)
    assert done.returncode == 1 and str(file) in done.stderr.decode() and words in done.stderr.decode()
    assert {path: path.read_bytes() for path in file.parent.glob(file.name + "*")} == before


@pytest.mark.parametrize("page_size", [4096, 8192])
def test_a_first_start_that_was_cut_off_leaves_a_usable_file(launch, tmp_path, page_size):
    with contextlib.closing(sqlite3.connect(tmp_path / "cut.db")) as db:
        db.executescript(f"PRAGMA page_size = {page_size}; PRAGMA auto_vacuum = INCREMENTAL")
    assert (tmp_path / "cut.db").stat().st_size == page_size
    launch(db=tmp_path / "cut.db").solve(FIRST)


def test_files_that_are_not_ours_to_use_are_left_untouched(daemon, tmp_path):
    assert_refused(daemon.db, "in use")
    daemon.solve(FIRST)
    daemon.stop()
    for file, statement in (daemon.db, "PRAGMA user_version = 99"), (tmp_path / "other", "CREATE TABLE t (a)"):
        with contextlib.closing(sqlite3.connect(file)) as db:
            db.execute(statement)
    (tmp_path / "notes").write_text("not a database")
    assert_refused(daemon.db, "newer")
    assert_refused(tmp_path / "other", "not a burgersd store")
    assert_refused(tmp_path / "notes", "not a burgersd store")


def test_overload_refuses_more_and_still_serves_small_work(launch):
    daemon = launch("--workers", 1, "--max-queued", 2)
    daemon.solve(FIRST)
    daemon.start_run(endless(0))
    daemon.submit(endless(1))
    daemon.solve(small(1))
    daemon.solve({"equation": "burgers", "t_end": 1})
    daemon.submit(endless(2))
    assert daemon.post("/v1/runs", endless(3)).status == 429
    assert daemon.post("/v1/runs?wait=0", endless(2)).status == 202
    assert daemon.post("/v1/runs", FIRST).status == daemon.get("/healthz").status == 200


def test_a_run_that_only_looked_quick_gives_way(launch):
    daemon = launch("--workers", 1)
    daemon.start_run(endless())
    slow = daemon.start_run({"equation": "u_t = u_xx + sin(1e6*t)", "initial": 0, "boundary": "periodic", "t_end": 9})
    daemon.solve(FIRST)
    assert daemon.get(slow)["status"] == "queued"


def test_the_express_worker_is_not_an_extra_one(launch):
    daemon = launch("--workers", 1)
    daemon.start_run(endless())
    middling = daemon.submit({**endless(1), "t_end": 0.2})
    daemon.solve(FIRST)
    assert daemon.get(middling + "?wait=0.3")["status"] == "queued"


def test_runs_wait_for_memory(launch):
    daemon = launch("--workers", 2, "--max-memory", "100M")
    large = [{**endless(n), "dx": 1 / 3e6, "dt": 1e-14, "t_end": 1e-8, "output": {"points": 2}} for n in range(2)]
    first, second = daemon.start_run(large[0]), daemon.submit(large[1])
    daemon.solve(FIRST)
    assert daemon.get(second + "?wait=0.5")["progress"] == 0
    daemon.post(first + "/cancel")
    eventually(lambda: daemon.get(second)["progress"] > 0)
    assert "100 MiB" in daemon.post("/v1/runs", {**large[0], "dx": 1e-7})["detail"]


def sockets(daemon):
    return sum(file.is_socket() for file in Path(f"/proc/{daemon.process.pid}/fd").iterdir())


def test_slow_stalled_and_vanished_clients_are_dropped(launch):
    daemon = launch("--client-timeout", 1)
    baseline = sockets(daemon)
    path, download = daemon.start_run(endless()), daemon.solve(bulky(1, 50000))["links"]["solution"]

    def client(start):
        opened = socket.create_connection(("127.0.0.1", daemon.port))
        opened.sendall(start.encode())
        return opened

    vanishing = [client(f"GET {target} HTTP/1.1\r\n\r\n") for target in (path + "?wait=999", path + "/events")]
    stalled = [client(""), client(f"GET {download} HTTP/1.1\r\n\r\n")]
    trickling = [client("GET /healthz HTTP/1.1\r\nX: "),
                 client("POST /v1/runs HTTP/1.1\r\nContent-Length: 99999\r\n\r\n")]
    daemon.solve(FIRST)
    for opened in vanishing:
        opened.close()

    def all_dropped():
        for opened in trickling:
            with contextlib.suppress(OSError):
                opened.send(b" ")
        return sockets(daemon) <= baseline

    eventually(all_dropped, 15)
    for opened in stalled + trickling:
        opened.close()


def test_idle_time_does_not_count_against_the_next_upload(launch):
    connection, body = launch("--client-timeout", 3).connect(), json.dumps(FIRST).encode()
    connection.request("GET", "/healthz")
    connection.getresponse().read()
    time.sleep(2)

    def slowly():
        for piece in body[:9], body[9:]:
            time.sleep(1.1)
            yield piece

    connection.request("POST", "/v1/runs", slowly())
    assert connection.getresponse().status == 200


@unsanitized
def test_limits_refuse_quickly_in_512_mb(launch):
    daemon = launch(before=lambda: resource.setrlimit(resource.RLIMIT_AS, (512 << 20, 512 << 20)))
    typed = {"initial": 0, "boundary": "periodic", "t_end": 1}
    doubling = {f"p{n}": f"p{n + 1}*sin(p{n + 1} + {n}*x)" for n in range(250)}
    for body in [
        {**FIRST, "dx": 1e-8}, {**FIRST, "dt": 1e-13}, {**FIRST, "output": {"points": 1e7}},
        {**FIRST, "output": {"frames": 1e9}}, {**typed, "equation": "u_t = " + "u + " * 2100 + "u"},
        {**typed, "equation": "u_t = " + "(" * 65 + "u" + ")" * 65},
        {**typed, "equation": "u_t = " + "d_dx(" * 30 + "p0" + ")" * 30, "parameters": {**doubling, "p250": "x"}},
        {**FIRST, "dx": 1e-7, "scheme": "crank-nicolson", "output": {"points": 2}},
    ]:
        assert daemon.post("/v1/runs", body)["code"] == "limit-exceeded"
    for body, status in (b" " * (9 << 20), 413), (iter([b" " * (1 << 20)] * 9), 413), (b"[" + b"{}," * 2700000, 400):
        assert daemon.post("/v1/runs", body).status == status
    daemon.solve({**FIRST, "dx": 1e-7, "dt": 1e-15, "t_end": 1e-15, "output": {"points": 2}})


@unsanitized
def test_memory_is_flat_over_1e5_requests(launch, tmp_path):
    daemon = launch("--log-level", "off")
    path = daemon.solve(FIRST)["links"]["self"]
    requests = [("POST", "/v1/runs?wait=1", json.dumps(FIRST)), ("POST", "/v1/runs", '{"equation": "u_t = ("}'),
                ("GET", path, None), ("GET", path + "/solution?format=csv&t=1", None), ("GET", "/nowhere", None)]
    batch = b"".join(f"{method} {target} HTTP/1.1\r\nContent-Length: {len(body or '')}\r\n\r\n{body or ''}".encode()
                     for method, target, body in requests) * 20

    def send(count):
        with socket.create_connection(("127.0.0.1", daemon.port)) as opened:
            for _ in range(count // 100):
                opened.sendall(batch)
                received = b""
                while received.count(b"HTTP/1.1 404") < 20 or not received.endswith(b"}\n"):
                    received += opened.recv(1 << 20)

    send(5000)
    before = daemon.memory()
    send(100000)
    assert daemon.memory() - before < 1e6


@unsanitized
def test_metrics_pass_promtool(daemon):
    daemon.solve(FIRST)
    daemon.solve(FIRST)
    daemon.start_run(endless())
    daemon.get("/nowhere")
    expected = {"cache_hits_total": 1, "queue_depth": 0, "busy_workers": 1, "run_duration_seconds_count": 1}
    assert {name: daemon.metric(name) for name in expected} == expected
    assert daemon.metric('http_requests_total{method="POST",route="/v1/runs",code="200"}') == 2
    subprocess.run(["promtool", "check", "metrics"], input=daemon.get("/metrics").body, check=True)
