"""Eviction, deletion and full disks."""

import hashlib
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from databases import assert_consistent, number
from harness import BINARY, FIRST, SANITIZED, assert_brief_rows, brief_study, bulky, eventually, small


def size_on_disk(daemon):
    return sum(file.stat().st_size for file in daemon.db.parent.glob("store.db*"))


def test_eviction_takes_the_least_recently_used_and_returns_the_space(launch):
    daemon = launch("--cache-size", "3M")
    paths = []
    for n in range(12):  # Each takes 0.9 MB.
        paths.append(daemon.solve(bulky(n))["links"]["self"])
        assert daemon.post("/v1/runs", bulky(0)).headers["X-Cache"] == "hit"
    assert [n for n, path in enumerate(paths) if daemon.get(path).status == 200] == [0, 10, 11]
    assert size_on_disk(daemon) < 4e6


def test_nothing_is_evicted_from_under_a_client(launch, db):
    first = launch("--cache-size", "10M", db=db)
    nodes = first, launch(db=db) if isinstance(db, str) else first

    def post(n):
        connection = nodes[n % 2].connect()
        connection.request("POST", "/v1/runs?include=solution&wait=280", json.dumps(bulky(n, 20000)))
        response = connection.getresponse()
        return response.status, response.read()[-4:]

    with ThreadPoolExecutor(4) as clients:
        assert set(clients.map(post, range(12 if SANITIZED else 40))) == {(200, b"]}}\n")}
    eventually(lambda: first.metric("cache_size_bytes") <= 10 << 20)


def test_a_download_outlives_the_deletion_of_its_run(launch, db):
    daemon = launch(db=db)
    links = daemon.solve(bulky(1, 100000))["links"]
    path = links["solution"] + "?format=npy"
    whole, response = hashlib.sha256(daemon.get(path).body).digest(), daemon.start_download(path)
    assert daemon.request("DELETE", links["self"]).status == 204
    assert daemon.get(path).status == 404
    assert hashlib.sha256(response.read()).digest() == whole
    eventually(lambda: number(db, "SELECT COUNT(*) FROM chunks") == 0)


def test_a_finished_study_keeps_its_numbers(launch):
    daemon = launch()
    study = daemon.post("/v1/studies", {"base": FIRST, "vary": {"parameters.x0": [0, 1 / 1024]}})
    member = f"/v1/runs/{study['rows'][1]['run']}"
    daemon.stop()
    daemon = launch("--workers", 0)
    daemon.request("DELETE", member)
    assert daemon.submit({**FIRST, "parameters": {**FIRST["parameters"], "x0": 1 / 1024}}) == member
    assert daemon.post(member + "/cancel")["status"] == "cancelled"
    assert daemon.get(study["links"]["self"]).json == study.json


def test_studies_count_towards_the_cache_and_outlast_their_runs(launch):
    daemon = launch("--cache-size", "400K")
    paths = [daemon.post("/v1/studies?wait=280", brief_study(count))["links"]["self"] for count in range(200, 215)]
    for n in range(3):
        daemon.solve(bulky(n, 700))
    eventually(lambda: daemon.metric("cache_size_bytes") <= 400 << 10)
    assert daemon.get(paths[0]).status == 404
    kept = daemon.get(paths[-1])
    assert_brief_rows(kept, 214)
    assert daemon.get(f"/v1/runs/{kept['rows'][0]['run']}").status == 404
    eventually(lambda: daemon.metric("store_size_bytes") < 900e3)
    assert_consistent(daemon.db)


@pytest.fixture
def small_disk(tmp_path):
    """A file system of 24 MB: the command to run a program there, its folder there, and that folder as seen here."""
    folder = tmp_path / "disk"
    folder.mkdir()
    script = f"mount -t tmpfs -o size=24M none {folder} && echo mounted && exec cat"
    with subprocess.Popen(["unshare", "-rm", "sh", "-c", script], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as keeper:
        if not keeper.stdout.readline():
            pytest.skip("no file system can be mounted here")
        yield (["nsenter", "-t", str(keeper.pid), "-U", "-m", "--preserve-credentials"], folder,
               Path(f"/proc/{keeper.pid}/root{folder}"))


def fill(folder):
    """Takes every block that is free."""
    with (folder / "filler").open("ab", buffering=0) as filler, pytest.raises(OSError, match="No space"):
        while True:
            filler.write(bytes(4096))


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_a_full_disk_can_be_emptied(launch, small_disk, ending):
    under, folder, seen = small_disk
    daemon = launch("--workers", 1, db=folder / "store.db", under=under)
    study = daemon.post("/v1/studies?wait=280", brief_study(1500))["links"]["self"]
    runs = [daemon.solve(bulky(0, 50000))["links"]["self"]]
    while (reply := daemon.post("/v1/runs", bulky(len(runs)))).json.get("status") == "succeeded":
        runs.append(reply["links"]["self"])
    assert "storage-full" in reply.body.decode()
    fill(seen)
    next(n for n in range(2000) if b"storage-full" in daemon.post("/v1/runs?wait=1", small(n)).body)

    for path in study, runs[0], runs[1]:
        fill(seen)
        assert daemon.request("DELETE", path).status == 204
    eventually(lambda: os.statvfs(seen).f_bfree > 100)
    daemon.solve(bulky(99, 1000))

    getattr(daemon, ending)()
    fill(seen)
    daemon = launch("--cache-size", "2M", db=daemon.db, under=under)
    eventually(lambda: os.statvfs(seen).f_bfree * 4096 > 3e6)
    assert daemon.get(runs[2]).status == 404
    daemon.solve(bulky(100))


def test_a_disk_too_full_to_start_on_is_named(small_disk):
    under, folder, seen = small_disk
    fill(seen)
    done = subprocess.run([*under, BINARY, "serve", "--port", "0", "--db", folder / "store.db"], capture_output=True,
                          timeout=60, check=False)
    assert b"disk is full" in done.stderr and b"backup" not in done.stderr
