"""Seeded clients under kills, eviction and database outages, against a model of what they were promised.

Each client has runs and studies of its own, so it knows all that was asked of them. KILLS sets the length."""

import contextlib
import functools
import http.client
import json
import math
import os
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from databases import assert_consistent, number
from harness import SANITIZED, bulky, cli, eventually, small

KILLS, SEED = int(os.environ.get("KILLS", 4 if SANITIZED else 12)), int(os.environ.get("SEED", 1))
SPECS_EACH = 10


def spec_of(n):
    slowish = {**small(n), "dx": 0.002, "dt": 1e-6, "t_end": 0.002 if SANITIZED else 0.05}
    return bulky(n) if n % 5 == 0 else slowish if n % 5 == 1 else small(n)


@functools.cache
def truth(n):
    run = json.loads(cli("run", "-", stdin=spec_of(n)).stdout)
    return run["id"], run["error_norms"][-1]["linf"], cli("run", "-", "--format=npy", stdin=spec_of(n)).stdout


class Unanswered(Exception):
    """The request may or may not have taken effect."""


class Cluster:
    def __init__(self, nodes):
        self.nodes, self.ending, self.seen = nodes, False, Counter()
        self.lives = [0] * len(nodes)  # odd while a node is down
        self.evicting_until = -math.inf

    def restart(self, index, evicting):
        node = self.nodes[index]
        self.lives[index] += 1
        node.kill()
        if "--cache-size" in node.arguments:
            del node.arguments[-2:]
            if not any("--cache-size" in each.arguments for each in self.nodes):
                self.evicting_until = time.monotonic() + 0.2 * (len(self.nodes) - 1)  # for a commit on its way
        if evicting:
            node.arguments += ["--cache-size", "1M"]
            self.evicting_until = math.inf
        node.start()
        self.lives[index] += 1

    def request(self, chance, method, path, body=None, meanwhile=None):
        """A reply may be missing or cut only if its daemon was killed."""
        index = chance.randrange(len(self.nodes))
        life = self.lives[index]
        try:
            with contextlib.closing(self.nodes[index].connect()) as connection:
                connection.request(method, path, body and json.dumps(body))
                response = connection.getresponse()
                if meanwhile:
                    meanwhile()
                status, content = response.status, response.read()
        except (OSError, http.client.HTTPException) as error:
            assert life % 2 or life != self.lives[index], f"{method} {path} was cut: {error!r}"
            raise Unanswered from error
        self.seen[status] += 1
        if status == 503 and len(self.nodes) > 1:
            raise Unanswered
        assert status in (200, 202, 204, 404, 409), content
        return status, content


@dataclass
class Promise:
    made: float  # when the request that was acknowledged began
    may_be_cancelled: bool = False
    succeeded: set = field(default_factory=set)  # a study's members that have been seen to


class Client:
    def __init__(self, cluster, index):
        self.cluster, self.chance = cluster, random.Random(100 * SEED + index)
        self.numbers = range(index * SPECS_EACH, (index + 1) * SPECS_EACH)
        self.runs, self.studies, self.deleted = {}, {}, set()
        self.ask = functools.partial(cluster.request, self.chance)

    def is_there(self, status, promises, key):
        if status == 404:
            assert promises.pop(key).made < self.cluster.evicting_until, f"{key} was lost"
        return status != 404

    def check_run(self, n, run):
        assert run["id"] == truth(n)[0] and run["status"] != "failed"
        assert run["status"] != "cancelled" or self.runs[n].may_be_cancelled
        assert run["status"] != "succeeded" or run["error_norms"][-1]["linf"] == truth(n)[1]

    def check_study(self, key, study):
        promise, members = self.studies[key], key[1]
        rows = {row["run"]: row for row in study["rows"]}
        for n in members:
            row = rows.get(truth(n)[0])
            if row and row["status"] == "succeeded":
                assert row["linf"] == truth(n)[1]
                promise.succeeded.add(n)
            elif row:
                assert row["status"] == "cancelled" and promise.may_be_cancelled and n not in promise.succeeded
            else:
                assert study["status"] != "succeeded"

    def may_cancel(self, numbers):
        for n in self.runs.keys() & numbers:
            self.runs[n].may_be_cancelled = True
        for (_, members), promise in self.studies.items():
            promise.may_be_cancelled |= bool(set(members) & set(numbers))

    def post_run(self, n):
        began = time.monotonic()
        self.deleted.discard(n)
        query = self.chance.choice(["wait=0", "wait=1", "wait=1&include=solution"])
        status, content = self.ask("POST", f"/v1/runs?{query}", spec_of(n))
        assert status in (200, 202)
        self.runs[n] = Promise(began)
        self.check_run(n, json.loads(content))

    def get_run(self, n, wait=0):
        status, content = self.ask("GET", f"/v1/runs/{truth(n)[0]}?wait={wait}")
        assert status == 404 or n not in self.deleted
        if n in self.runs and self.is_there(status, self.runs, n):
            self.check_run(n, json.loads(content))
            assert not wait or json.loads(content)["finished_at"]

    def download(self, n):
        meanwhile = functools.partial(self.delete_run, n) if self.chance.random() < 0.2 else None
        status, content = self.ask("GET", f"/v1/runs/{truth(n)[0]}/solution?format=npy", meanwhile=meanwhile)
        assert status != 200 or content == truth(n)[2]

    def cancel_run(self, n):
        self.may_cancel([n])
        self.ask("POST", f"/v1/runs/{truth(n)[0]}/cancel")

    def delete_run(self, n):
        self.may_cancel([n])
        self.runs.pop(n, None)
        self.ask("DELETE", f"/v1/runs/{truth(n)[0]}")
        self.deleted.add(n)

    def post_study(self, n):
        began, members = time.monotonic(), tuple(range(n, min(n + 4, self.numbers.stop)))
        self.deleted -= set(members)
        body = {"base": {}, "vary": [spec_of(each) for each in members]}
        status, content = self.ask("POST", f"/v1/studies?wait={self.chance.randrange(2)}", body)
        assert status in (200, 202)
        study = json.loads(content)
        key = study["links"]["self"], members
        earlier = self.studies.get(key)
        kept = earlier.succeeded if earlier and earlier.made > self.cluster.evicting_until else set()
        self.studies[key] = Promise(began, succeeded=kept)
        for each in members:
            self.runs.setdefault(each, Promise(began))
        self.check_study(key, study)

    def get_study(self, key, wait=0):
        status, content = self.ask("GET", f"{key[0]}?wait={wait}")
        if self.is_there(status, self.studies, key):
            self.check_study(key, json.loads(content))
            assert not wait or json.loads(content)["status"] in ("succeeded", "cancelled")

    def cancel_study(self, key):
        self.may_cancel(key[1])
        self.ask("POST", key[0] + "/cancel")

    def delete_study(self, key):
        self.may_cancel(key[1])
        del self.studies[key]
        self.ask("DELETE", key[0])

    def act(self):
        of_runs = [self.post_run, self.get_run, self.download] * 3 + [self.cancel_run, *[self.delete_run] * 3]
        of_studies = [self.get_study] * 4 + [self.cancel_study, self.delete_study]
        while not self.cluster.ending:
            try:
                if self.studies and self.chance.random() < 0.3:
                    self.chance.choice(of_studies)(self.chance.choice(list(self.studies)))
                else:
                    self.chance.choice([*of_runs, *[self.post_study] * 2])(self.chance.choice(self.numbers))
            except Unanswered:
                time.sleep(0.01)

    def collect(self):
        for n in self.numbers:
            self.get_run(n, wait=120)
        for key in list(self.studies):
            self.get_study(key, wait=120)


def disturb_database(chance, relay, server):
    kind = chance.random()
    if kind < 0.3:
        relay.cut()
    elif kind < 0.45:
        relay.flowing.clear()
        time.sleep(chance.uniform(0.1, 1.4))
        relay.flowing.set()
    elif kind < 0.55:
        server.control("stop")
        server.control("start")


def test_nothing_promised_is_lost_and_no_reply_is_wrong(request, launch, db):
    shared, chance = isinstance(db, str), random.Random(SEED)
    relay = request.getfixturevalue("relay") if shared else None
    flags = "--workers", 1, "--lease", 3, "--db-timeout", 10 if SANITIZED else 1, "--log-level", "warning"
    cluster = Cluster([launch(*flags, db=relay.url if shared else db) for _ in range(1 + shared)])
    clients = [Client(cluster, index) for index in range(3)]
    for n in range(len(clients) * SPECS_EACH):
        truth(n)
    with ThreadPoolExecutor(len(clients)) as pool:
        acting = [pool.submit(client.act) for client in clients]
        try:
            for kill in range(KILLS):
                answered = cluster.seen.total()
                eventually(lambda: cluster.seen.total() > answered + 10 or any(each.done() for each in acting))
                time.sleep(chance.uniform(0.02, 0.2))
                if any(each.done() for each in acting):
                    break
                cluster.restart(kill % len(cluster.nodes), evicting=kill % 8 < 2)
                if shared:
                    disturb_database(chance, relay, request.getfixturevalue("server"))
        finally:
            cluster.ending = True
        for each in acting:
            each.result()
    eventually(lambda: all(node.get("/readyz").status == 200 for node in cluster.nodes))
    for client in clients:
        client.collect()
    print(f"{KILLS} kills; replies by status: {dict(cluster.seen)}")
    assert cluster.seen[200] > KILLS and cluster.seen[202] and cluster.seen[204]
    eventually(lambda: number(db, "SELECT COUNT(*) FROM runs WHERE state NOT BETWEEN 2 AND 4") == 0)
    assert_consistent(db)
