"""Several daemons on one PostgreSQL, which scripts/postgres runs on loopback."""

import functools
import signal
import subprocess
import tempfile

import pytest
from harness import FIRST, ROOT, SANITIZED, assert_brief_rows, brief_study, cli, endless, eventually, small


class Postgres:
    def __init__(self, folder):
        self.folder = folder
        self.url = self.control("start")

    def control(self, action):
        return subprocess.run([ROOT / "scripts" / "postgres", action, self.folder], check=True, text=True,
                              stdout=subprocess.PIPE).stdout.strip()

    def sql(self, statement):
        subprocess.run(["psql", "-q", self.url, "-c", statement], check=True, capture_output=True)


@pytest.fixture(scope="module")
def server():
    with tempfile.TemporaryDirectory() as folder:
        started = Postgres(folder)
        yield started
        started.control("stop")


@pytest.fixture
def node(server, launch):
    server.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    return lambda workers: launch("--workers", workers, "--lease", 1, db=server.url)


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
    server.control("start")
    assert_whole(first, path)


def test_a_newer_database_is_refused(node, server):
    node(0).stop()
    server.sql("UPDATE burgersd_version SET version = 99")
    assert b"newer burgersd" in cli("serve", "--port", 0, "--db", server.url).stderr
