import json

import pytest
from harness import FIRST, cli


@pytest.mark.parametrize("host, status", [
    ("localhost:1", 200), ("127.0.0.9", 200), ("[::1]:80", 200), ("app.localhost", 200), ("proxy.example", 200),
    ("rebound.example", 403), ("localhost.example", 403), ("127.0.0.1.example", 403), ("localhost:1@a.example", 403),
])
def test_foreign_hosts_are_refused_on_loopback(launch, host, status):
    assert launch("--allow-host", "proxy.example").get("/v1/runs", Host=host).status == status


def test_health_checks_take_any_host(launch):
    daemon = launch("--allow-host", "proxy.example")
    assert [daemon.get(path, Host="10.0.0.7:8080").status for path in ("/healthz", "/readyz", "/")] == [200, 200, 403]


@pytest.mark.parametrize("origin, allowed", [
    ("http://localhost:5173", True), ("https://app.example", True), ("https://b.example", True),
    ("https://app.example.org", False), ("http://localhost.example", False), ("null", False),
])
def test_only_allowed_origins_can_post_or_read(launch, origin, allowed):
    daemon = launch("--cors-origin", "https://app.example/", "--cors-origin", "https://b.example")
    preflight = daemon.request("OPTIONS", "/v1/runs", None, {"Origin": origin, "Access-Control-Request-Method": "POST"})
    reply = daemon.request("POST", "/v1/runs", FIRST, {"Origin": origin})
    assert (preflight.status, reply.status) == ((204, 200) if allowed else (403, 403))
    assert reply.headers["Access-Control-Allow-Origin"] == (origin if allowed else None)
    assert len(daemon.get("/v1/runs")["runs"]) == allowed
    if allowed:
        assert {"Location", "X-Cache", "ETag"} <= set(reply.headers["Access-Control-Expose-Headers"].split(", "))


def assert_needs(daemon, token):
    for _ in range(3):  # so that a ready-made reply exists
        assert daemon.request("POST", "/v1/runs", FIRST, {"Authorization": "Bearer " + token}).status == 200
    for headers in {}, {"Authorization": "Bearer " + token[:-1]}, {"Authorization": token}:
        assert daemon.request("POST", "/v1/runs", FIRST, headers).status == 401
    assert daemon.get("/metrics").status == 401
    assert {daemon.get(path).status for path in ("/healthz", "/readyz", "/", "/assets/chart.js")} == {200}
    daemon.stop()
    assert token not in daemon.log.read_text()


def test_off_loopback_a_token_is_made_unless_waived(launch):
    daemon = launch("--host", "0.0.0.0")
    assert_needs(daemon, daemon.process.stdout.readline().removeprefix("token: ").strip())
    assert launch("--host", "0.0.0.0", "--no-auth").get("/v1/runs", Host="solver.example").status == 200


def test_a_given_token_is_needed_on_loopback_too(launch, tmp_path):
    file = tmp_path / "token"
    file.write_text("from-a-file\r\n")
    assert_needs(launch("--token-file", file), "from-a-file")
    assert_needs(launch(env={"BURGERSD_TOKEN": "from-a-variable"}), "from-a-variable")
    file.write_text("\n")
    assert b"empty" in cli("serve", "--port", 0, "--db", tmp_path / "x", "--token-file", file).stderr


def test_each_log_line_is_one_json_object_whatever_was_sent(launch):
    daemon = launch()
    daemon.get('/%0a{"event":"forged"}%ff%1b')
    run = daemon.solve(FIRST)
    daemon.stop()
    lines = [json.loads(line) for line in daemon.log.read_text().splitlines()]
    assert sorted(line["event"] for line in lines) == ["request", "request", "run"]
    assert {line.get("id") for line in lines} == {None, run["id"]}
    quiet = launch("--log-level", "warning")
    quiet.solve(FIRST)
    quiet.stop()
    assert quiet.log.read_text() == ""
