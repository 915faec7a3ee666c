"""Several daemons on one PostgreSQL, which scripts/postgres runs on loopback."""

import functools
import json
import os
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import FIRST, SANITIZED, assert_brief_rows, brief_study, bulky, cli, endless, eventually, small


@pytest.fixture
def node(server, launch):
    return lambda workers, *flags, db=None, **options: launch("--workers", workers, "--lease", 1, *flags,
                                                              db=db or server.url, **options)


def member(n):
    return {**small(n), "dx": 0.002, "dt": 1e-6, "t_end": 0.01 if SANITIZED else 0.05}


STUDY = {"base": {}, "vary": [member(n) for n in range(24)]}


@functools.cache
def solved_alone(n):
    return cli("run", "-", "--format=npy", stdin=member(n)).stdout


def assert_whole(daemon, path):
    study = daemon.get(path + "?wait=280")
    assert [row["status"] for row in study["rows"]] == ["succeeded"] * 24
    for n, row in enumerate(study["rows"]):
        assert daemon.get(f"/v1/runs/{row['run']}/solution?format=npy").body == solved_alone(n)


def test_two_daemons_share_a_study_and_solve_each_member_once(node):
    front, first, second = node(0), node(1), node(1)
    assert_whole(front, front.post("/v1/studies?wait=0", STUDY)["links"]["self"])
    solved = [daemon.metric("runs_total") for daemon in (front, first, second)]
    assert solved[0] == 0 and min(solved[1:]) > 0 and sum(solved) == 24


def test_brief_members_are_solved_once_too(node):
    nodes = node(1), node(2)
    assert_brief_rows(nodes[0].post("/v1/studies?wait=280", brief_study(400)), 400)
    eventually(lambda: sum(daemon.metric("runs_total") for daemon in nodes) == 400)


def test_waiting_progress_and_cancel_work_from_any_node(node):
    front, worker = node(0), node(1)
    assert front.solve(FIRST)["id"] == worker.solve(FIRST)["id"]
    path = front.start_run(endless())
    assert front.post(path + "/cancel")["status"] == "cancelled"
    eventually(lambda: worker.metric("busy_workers") == 0)
    assert front.request("DELETE", worker.solve(FIRST)["links"]["self"]).status == 204
    assert worker.post("/v1/runs", FIRST).headers["X-Cache"] == "miss"


def test_a_killed_node_loses_nothing(node):
    doomed = node(1)
    path = doomed.post("/v1/studies?wait=0", STUDY)["links"]["self"]
    eventually(lambda: doomed.metric("runs_total") > 1)
    doomed.kill()
    assert_whole(node(1), path)


def test_a_node_that_lost_its_lease_gives_the_run_up(node):
    frozen = node(1)
    path = frozen.start_run(endless())
    frozen.process.send_signal(signal.SIGSTOP)
    other = node(1)
    eventually(lambda: other.metric("busy_workers") == 1)
    started = other.get(path)["started_at"]
    frozen.process.send_signal(signal.SIGCONT)
    eventually(lambda: frozen.metric("busy_workers") == 0)
    assert (other.get(path)["status"], other.get(path)["started_at"]) == ("running", started)


def test_the_database_may_go_away_and_come_back(node, server):
    first, _ = node(1), node(1)
    path = first.post("/v1/studies?wait=0", STUDY)["links"]["self"]
    server.control("stop")
    assert first.get(path).status == first.post("/v1/runs", FIRST).status == first.get("/readyz").status == 503
    assert first.get("/healthz").status == 200
    eventually(lambda: "Connection refused" in first.log.read_text())
    server.control("start")
    assert_whole(first, path)


def test_a_newer_database_is_refused(node, server):
    node(0).stop()
    server.sql("UPDATE burgersd_version SET version = 99")
    assert b"newer burgersd" in cli("serve", "--port", 0, "--db", server.url).stderr


def test_a_run_keeps_its_lease_while_the_solver_reports_nothing(node, server):
    exact = " + ".join(f"sin({n}*x + t)/{n}" for n in range(1, 101))
    intervals = 10**5 if SANITIZED else 3 * 10**6
    node(1)
    node(1).solve({"equation": "u_t = u_xx", "exact": exact, "scheme": "ftcs", "intervals": intervals, "steps": 1,
                   "t_end": 1e-15, "output": {"frames": 2}})
    assert server.sql("SELECT attempt FROM runs") == "1"


def test_an_outage_longer_than_the_lease_restarts_nothing(node, server):
    first, _ = node(1), node(1)
    path = first.start_run(endless())
    time.sleep(1.2)  # Both nodes are then ready to take lapsed runs.
    server.control("stop")
    time.sleep(1.2)
    server.control("start")
    time.sleep(1.5)
    assert first.get(path)["status"] == "running" and server.sql("SELECT attempt FROM runs") == "1"


def test_a_large_study_takes_few_round_trips(node, relay):
    front = node(0, db=relay.url)
    began, before = time.monotonic(), relay.round_trips
    path = front.post("/v1/studies?wait=0", brief_study(4000))["links"]["self"]
    assert front.post(path + "/cancel")["progress"] == 1
    assert front.request("DELETE", path).status == 204
    housekeeping = 60 * (time.monotonic() - began)
    assert relay.round_trips - before - housekeeping < 400


def test_readiness_and_leases_do_not_wait_for_the_writers_lock(node, server):
    daemon = node(1, "--db-timeout", 60)
    daemon.start_run(endless())
    with subprocess.Popen(["psql", "-qAt", server.url], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as locker:
        locker.stdin.write(b"SELECT pg_advisory_lock(1114993255);\n")
        locker.stdin.flush()
        locker.stdout.readline()
        blocked = [daemon.connect() for _ in range(8)]
        for n, connection in enumerate(blocked):
            connection.request("POST", "/v1/runs?wait=0", json.dumps(small(n + 1)))
        time.sleep(1.5)
        assert daemon.get("/readyz").status == 200
        assert server.sql("SELECT attempt FROM runs WHERE lease_until > now_ms()") == "1"
    assert all(connection.getresponse().status in (200, 202) for connection in blocked)


def test_a_silent_database_hangs_neither_readiness_nor_a_stop(node, relay):
    daemon = node(1, "--db-timeout", 30 if SANITIZED else 1, db=relay.url)
    daemon.start_run(endless())
    if not SANITIZED:
        relay.flowing.clear()
        assert daemon.get("/readyz").status == daemon.post("/v1/runs", FIRST).status == 503
        assert "did not answer in time" in daemon.log.read_text()
        relay.flowing.set()
        eventually(lambda: daemon.get("/readyz").status == 200)
        daemon.solve(FIRST)
    relay.flowing.clear()
    daemon.stop()


def test_a_download_waits_out_an_outage(node, server):
    daemon = node(1)
    path = daemon.solve(bulky(1, 100000))["links"]["solution"]
    whole, response = daemon.get(path + "?format=csv").body, daemon.start_download(path + "?format=csv")
    server.control("stop")
    with ThreadPoolExecutor() as pool:
        body = pool.submit(response.read)
        time.sleep(0.5)
        server.control("start")
        assert body.result() == whole


def test_pgoptions_apply(node, server):
    server.sql("DROP SCHEMA IF EXISTS mine CASCADE; CREATE SCHEMA mine")
    node(1, env={"PGOPTIONS": "-c search_path=mine"}).solve(FIRST)
    assert server.sql("SELECT COUNT(*), to_regclass('public.runs') FROM mine.runs") == "1|"


@pytest.mark.parametrize("mode", ["session", "transaction"])
def test_pgbouncer_may_stand_between(node, server, tmp_path, mode):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (tmp_path / "pooler.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={server.port} user=burgersd\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
        f"listen_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = {mode}\n")
    as_user = ["-u", "postgres"] if os.getuid() == 0 else []
    with subprocess.Popen(["pgbouncer", *as_user, tmp_path / "pooler.ini"], stderr=subprocess.DEVNULL) as pooler:
        try:
            url = server.url_through(port)
            eventually(lambda: subprocess.run(["pg_isready", "-qd", url], check=False).returncode == 0)
            nodes = node(0, db=url), node(1, db=url)
            assert_brief_rows(nodes[0].post("/v1/studies?wait=280", brief_study(100)), 100)
            for daemon in nodes:
                daemon.stop()
                assert '"error"' not in daemon.log.read_text()
        finally:
            pooler.terminate()
