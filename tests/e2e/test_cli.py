import json
import os
import pty
import subprocess

import pytest
from harness import BINARY, FIRST, cli, endless, strict_json


def test_run_gives_what_the_daemon_gives(daemon, tmp_path):
    served = daemon.post("/v1/runs?include=solution", FIRST)
    file = tmp_path / "spec.json"
    file.write_text(json.dumps(FIRST), encoding="utf-16")
    done = cli("run", file)
    run = strict_json(done.stdout)
    assert (done.returncode, done.stderr) == (0, b"")
    assert all(run[key] == served[key] for key in ("id", "status", "spec", "error_norms", "solution"))
    for form in "csv", "npy":
        assert cli("run", file, "--format", form).stdout == daemon.get(
            served["links"]["solution"] + "?format=" + form).body


def test_the_instruction_set_can_be_forced_and_changes_no_bits():
    spec = {"equation": "burgers-fisher", "t_end": 1}
    forced = cli("run", "-", "--format=npy", stdin=spec, env={"BURGERSD_ISA": "baseline"})
    assert forced.stdout == cli("run", "-", "--format=npy", stdin=spec).stdout != b""


@pytest.mark.parametrize("arguments, stdin, status, words", [
    (["--version"], None, 0, "burgersd 0."),
    (["--help"], None, 0, "burgersd run FILE"),
    (["serve", "--help"], None, 0, "--cache-size SIZE"),
    (["run", "-"], {**FIRST, "scheme": "ftcs", "dt": 0.01}, 1, "diverged"),
    (["run", "-"], {**FIRST, "dx": 0.3}, 2, "/dx: dx = 0.3"),
    (["run", "-"], b"{", 2, "line 1"),
    (["run", "/no/such.json"], None, 2, "cannot read /no/such.json"),
    (["run", "-", "--format", "latex"], FIRST, 2, "json, csv, npy"),
    (["run", "-", "--max-intervals", "5"], FIRST, 2, "limit of 5"),
    (["run", "-", "--isa", "sse9"], FIRST, 2, "baseline"),
    (["serve", "--prot", "1"], None, 2, "did you mean --port"),
    (["serve", "--port", "99999"], None, 2, "0 to 65535"),
    (["serve", "--cache-size", "5X"], None, 2, "500M"),
    (["sevre"], None, 2, "did you mean 'serve'"),
    ([], None, 2, "Usage"),
])
def test_exit_statuses_and_messages(arguments, stdin, status, words):
    done = cli(*arguments, stdin=stdin)
    assert done.returncode == status
    assert words in (done.stderr if status else done.stdout).decode()


def test_variables_stand_in_for_flags(launch):
    daemon = launch("--max-frames", 5, env={"BURGERSD_MAX_INTERVALS": "20", "BURGERSD_MAX_FRAMES": "3"})
    assert daemon.post("/v1/validate", {**FIRST, "dx": 0.01})["code"] == "limit-exceeded"
    assert daemon.post("/v1/validate", {**FIRST, "output": {"frames": 5}}).status == 200


def test_health_and_a_taken_port(daemon, tmp_path):
    assert cli("health", "--port", daemon.port).returncode == 0
    second = cli("serve", "--port", daemon.port, "--db", tmp_path / "other.db")
    assert second.returncode == 1 and b"another --port" in second.stderr


def test_a_terminal_shows_progress():
    ours, theirs = pty.openpty()
    subprocess.run([BINARY, "run", "-", "--max-seconds", "0.5"], input=json.dumps(endless()).encode(),
                   stdout=subprocess.DEVNULL, stderr=theirs, check=False)
    assert b"]   0%" in os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
