"""Real daemons on port 0, and a client that checks every reply against api/openapi.json."""

import functools
import http.client
import json
import os
import re
import signal
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import jsonschema

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("BURGERSD_BINARY", ROOT / "build" / "burgersd")).resolve()
SANITIZED = bool(os.environ.get("SANITIZED"))
CONTRACT = json.loads((ROOT / "api" / "openapi.json").read_text())
CALLED = set()

FIRST = {"equation": "burgers-huxley", "parameters": {"alpha": 0.5, "beta": 0.5, "gamma": 0.5},
         "scheme": "nsfd1", "dx": 0.1, "dt": 0.005, "t_end": 1}
WALL = {"equation": "T_t = k*T_zz", "domain": [0, "L"], "initial": "5 + 15*z/L", "t_end": 2, "tolerance": 1e-4,
        "parameters": {"k": 0.1, "L": 0.5, "outside": {"t": [0, 1, 2], "values": [5, 2.5, 8]}},
        "boundary": {"left": "T = outside", "right": 20},
        "output": {"quantities": {"flux": "-k*T_z", "loss": "at(-k*T_z, L)"}}}
EGG = {"equation": "T_t = a/r^2*d_dr(r^2*T_r)", "parameters": {"a": 1.5e-7, "R": 0.022}, "domain": {"r": [0, "R"]},
       "initial": 5, "boundary": {"left": "T_r = 0", "right": 100}, "t_end": 3600, "stop_when": "at(T, 0) >= 70",
       "tolerance": 1e-4}


def small(n):
    """The nth of many runs that take no time."""
    return {**FIRST, "parameters": {"x0": n / 1024}}


def bulky(n, intervals=5000):
    """Quick to solve, and several chunks to store: 184 bytes an interval."""
    return {**small(n), "dx": 1 / intervals, "dt": 1e-12, "t_end": 1e-11}


def brief_study(count):
    """Its members are brief enough for the batcher, even under a sanitizer."""
    return {"base": {"equation": "u_t = u_xx", "initial": "a*x", "boundary": {"left": 0, "right": 0}, "scheme": "ftcs",
                     "intervals": 4, "steps": 2, "t_end": 0.01, "exact": "0", "output": {"frames": 1}},
            "vary": {"parameters.a": list(range(1, count + 1))}}


def assert_brief_rows(study, count):
    """The equation is linear, so each row shows whose result it is."""
    assert [row["status"] for row in study["rows"]] == ["succeeded"] * count
    unit = study["rows"][0]["linf"]
    assert all(abs(row["linf"] - n * unit) < 1e-9 for n, row in enumerate(study["rows"], 1)) and unit > 0.1


def endless(n=0):
    """The nth of many runs that take minutes."""
    return {**small(n), "dx": 0.001, "dt": 4e-7, "t_end": 1000}


def resolve(node):
    while "$ref" in node:
        node = functools.reduce(dict.get, node["$ref"].split("/")[1:], CONTRACT)
    return node


def conform(value, schema):
    jsonschema.Draft202012Validator({**schema, "components": CONTRACT["components"]}).validate(value)


def schema_named(name):
    return {"$ref": f"#/components/schemas/{name}"}


def strict_json(text):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(text, parse_constant=refuse)


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @functools.cached_property
    def json(self):
        return strict_json(self.body.decode())

    def __getitem__(self, key):
        return self.json[key]


def check_against_contract(method, path, reply):
    for pattern, operations in CONTRACT["paths"].items():
        if method.lower() in operations and re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", pattern), path.split("?")[0]):
            break
    else:
        if reply.body:
            conform(reply.json, schema_named("Problem"))
        return
    if reply.status < 400:
        CALLED.add((method.lower(), pattern))
    response = resolve(operations[method.lower()]["responses"][str(reply.status)])
    assert all(name in reply.headers for name in response.get("headers", {}))
    if "content" not in response:
        assert not reply.body
        return
    media_type = reply.headers.get_content_type()
    schema = response["content"][media_type]["schema"]
    if media_type.endswith("json") and "Content-Encoding" not in reply.headers:
        conform(reply.json, schema)
    if media_type == "text/event-stream":
        for event, data in re.findall(r"^event: (.*)\ndata: (.*)$", reply.body.decode(), re.M):
            conform({"event": event, "data": strict_json(data)}, schema)


def eventually(probe, seconds=60):
    """Polls until the probe gives something true, and returns that."""
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return value


def clean_environment(folder, extra=None):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("BURGERSD_")}
    return {**kept, "XDG_STATE_HOME": str(folder), **(extra or {})}


def cli(*arguments, stdin=None, env=None):
    data = json.dumps(stdin).encode() if isinstance(stdin, dict) else stdin
    return subprocess.run([BINARY, *map(str, arguments)], input=data or b"", capture_output=True, timeout=120,
                          env=clean_environment("/nonexistent", env), check=False)


class Daemon:
    def __init__(self, folder, *flags, db=None, env=None, before=None, under=()):
        self.db = db or folder / "store.db"
        self.log = folder / f"log-{time.monotonic_ns()}"
        self.arguments = [*under, BINARY, "serve", "--port", "0", "--db", self.db, *map(str, flags)]
        self.env = clean_environment(folder, env)
        self.before = before
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self.arguments, stdout=subprocess.PIPE, stderr=log, text=True,
                                            env=self.env, preexec_fn=self.before)
        ready = re.fullmatch(r"listening on http://\S+:(\d+)\n", self.process.stdout.readline())
        assert ready, self.log.read_text()
        self.port = int(ready[1])
        self.url = f"http://127.0.0.1:{self.port}"

    def stop(self):
        """A sanitizer's finding shows in the exit status."""
        if self.process.returncode is None:
            self.process.send_signal(signal.SIGCONT)  # Any later, it could undo LeakSanitizer's own stop.
            self.process.terminate()
            assert self.process.wait(30) == 0, self.log.read_text()[-6000:]
        self.process.stdout.close()

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)

    def request(self, method, path, body=None, headers=None):
        connection = self.connect()
        try:
            connection.request(method, path, json.dumps(body) if isinstance(body, dict) else body, headers or {})
            response = connection.getresponse()
            reply = Reply(response.status, response.headers, response.read())
        finally:
            connection.close()
        check_against_contract(method, path, reply)
        return reply

    def get(self, path, **headers):
        return self.request("GET", path, headers={name.replace("_", "-"): value for name, value in headers.items()})

    def post(self, path, body=None):
        return self.request("POST", path, body)

    def solve(self, spec):
        reply = self.post("/v1/runs?wait=280", spec)
        assert reply.status == 200 and reply["status"] == "succeeded", reply.body[-600:]
        return reply

    def submit(self, spec):
        """Gives the run's path without waiting."""
        return self.post("/v1/runs?wait=0", spec)["links"]["self"]

    def start_run(self, spec):
        path = self.submit(spec)
        eventually(lambda: self.get(path)["progress"] > 0)
        return path

    def start_download(self, path):
        """Gives the response with its body unread."""
        connection = self.connect()
        connection.request("GET", path, headers={"Connection": "close"})
        return connection.getresponse()

    def metric(self, name):
        lines = self.get("/metrics").body.decode().splitlines()
        return sum(float(line.rsplit(" ", 1)[1]) for line in lines if line.startswith(f"burgersd_{name}"))

    def memory(self, field="VmRSS"):
        return 1024 * int(re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{self.process.pid}/status").read_text())[1])
