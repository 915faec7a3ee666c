"""Stores of every format open whole, and daemons of an older one cannot spoil them."""

import hashlib
import json
import shutil
import subprocess

import pytest
from databases import assert_consistent
from harness import FIRST, ROOT

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.mark.parametrize("fixture", sorted([*FIXTURES.glob("*.db"), *FIXTURES.glob("*.sql")]), ids=lambda p: p.name)
def test_stores_of_every_version_open_whole(request, launch, tmp_path, fixture):
    if fixture.suffix == ".sql":
        server = request.getfixturevalue("server")
        server.sql(fixture.read_text())
    daemon = launch("--lease", 1, db=server.url if fixture.suffix == ".sql" else shutil.copy(fixture, tmp_path))
    expected = json.loads(fixture.with_suffix(".json").read_text())
    for path, reply in expected["replies"].items():
        assert reply.items() <= daemon.get(path).json.items()
    for path, digest in expected["digests"].items():
        assert hashlib.sha256(daemon.get(path).body).hexdigest() == digest
    for path in expected["queued"], *expected.get("unfinished", []):
        assert daemon.get(path + "?wait=30")["status"] == "succeeded"
    assert_consistent(daemon.db)


@pytest.mark.parametrize("statement", [
    "SELECT serial, attempt, id, member, quick FROM runs WHERE status = 0",
    "UPDATE runs SET status = 2 WHERE serial = 1 AND attempt = 1 AND status = 1",
    "SELECT serial, attempt, id, status, reusable FROM runs JOIN run_texts ON run = serial",
], ids=["claim", "finish", "read"])
def test_a_daemon_of_version_1_cannot_use_a_migrated_store(server, launch, statement):
    server.sql((FIXTURES / "postgres-1.sql").read_text())
    server.sql(f"BEGIN; {statement}; ROLLBACK")
    launch("--workers", 0, db=server.url)
    with pytest.raises(subprocess.CalledProcessError):
        server.sql(statement)


def test_a_queued_spec_that_this_engine_refuses_fails_with_the_reason(server, launch):
    path = launch("--workers", 0, db=server.url).submit(FIRST)
    server.sql("UPDATE run_texts SET spec = replace(spec, 'nsfd1', 'nsfd9')")
    assert "nsfd9" in launch(db=server.url).get(path + "?wait=30")["failure"]["message"]
