import csv
import gzip
import http.client
import io

import numpy
import pytest
from harness import FIRST, SANITIZED, conform, endless, schema_named, small, strict_json

LARGE = {"equation": "burgers", "scheme": "sfd", "intervals": 20000, "t_end": 1e-8, "steps": 10}


def test_every_format_has_the_same_bits(daemon):
    path = daemon.solve(LARGE)["links"]["solution"]
    compressed = daemon.get(path, Accept_Encoding="br, gzip")
    solution = strict_json(gzip.decompress(compressed.body))
    array = numpy.load(io.BytesIO(daemon.get(path + "?format=npy").body))
    assert array.shape == (11, 20001) and array.tobytes() == numpy.array(solution["u"], float).tobytes()
    table = list(csv.reader(io.StringIO(daemon.get(path, Accept="text/csv").body.decode())))
    assert table[0] == ["t", "x", "u", "exact", "error"]
    t, x, u, exact, error = numpy.array(table[1:], float).T.reshape(5, 11, 20001)
    assert (u == array).all() and (exact == solution["exact"]).all() and (error == u - exact).all()
    assert list(t[:, 0]) == solution["t"] and list(x[0]) == solution["x"]


def test_times_and_points_are_chosen_as_in_a_spec(daemon):
    path = daemon.solve(FIRST)["links"]["solution"]
    asked = daemon.post("/v1/runs?include=solution", {**FIRST, "output": {"times": [0.3, 1], "x": [0.25, 0.5, 1]}})
    assert daemon.get(path + "?t=0.3,1&x=1/4,0.5,1").json == asked["solution"]
    for query, remedy in ("t=0.35", "0.3 or 0.4"), ("x=2", "0.9 or 1"), ("t=a", "commas"), ("format=latex", "npy"):
        assert remedy in daemon.get(f"{path}?{query}")["detail"]
    # Interpolating would lose the accuracy that the tolerance promised.
    adaptive = daemon.solve({"equation": "burgers", "t_end": 1})["links"]["solution"]
    assert "output.x" in daemon.get(adaptive + "?x=0.1234")["detail"]


@pytest.mark.parametrize("most", [2, 3, 4, 7, 50, 1000])
def test_thinning_keeps_the_ends_and_the_peaks(daemon, most):
    spec = {**LARGE, "initial": "sin(9*x)/9 + exp(-1e8*(x - 0.31)^2) - exp(-1e8*(x - 0.77)^2)/2",
            "boundary": "periodic", "scheme": "ftcs"}
    thinned = daemon.get(daemon.solve(spec)["links"]["solution"] + f"?max_points={most}")
    x = thinned["x"]
    assert most // 4 <= len(x) <= most and x == sorted(set(x)) and (x[0], x[-1]) == (0, 1)
    assert most < 3 or 0.31 in x
    assert most < 4 or 0.77 in x


def test_etags_tell_the_variants_apart(daemon):
    path = daemon.solve(FIRST)["links"]["solution"]
    tags = [daemon.get(path + query).headers["ETag"] for query in ("", "?format=csv", "?t=1", "?x=1")]
    assert len({*tags, daemon.get(path, Accept_Encoding="gzip").headers["ETag"]}) == 5
    unchanged = daemon.get(path, If_None_Match=tags[0])
    assert unchanged.status == 304 and not {"Content-Length", "Transfer-Encoding"} & set(unchanged.headers)
    assert daemon.get(path, If_None_Match=tags[1]).status == 200


@pytest.mark.parametrize("accept, media_type", [
    ("text/*", "text/csv"), ("*/*", "application/json"), ("text/csv, */*", "text/csv"),
    ("text/csv;q=0.5, */*", "application/json"), ("application/*, application/json;q=0", "application/x-npy"),
])
def test_accept_may_have_wildcards(daemon, accept, media_type):
    assert daemon.get(daemon.solve(FIRST)["links"]["solution"], Accept=accept).headers.get_content_type() == media_type


def test_an_included_solution_varies_with_the_encoding(daemon):
    path = daemon.solve(FIRST)["links"]["self"] + "?include=solution"
    for accepted, encoding in ("*", "gzip"), ("gzip;q=0, *", None):
        headers = daemon.get(path, Accept_Encoding=accepted).headers
        assert headers["Content-Encoding"] == encoding and "Accept-Encoding" in headers.get_all("Vary")


def test_head_leaves_the_connection_usable(daemon):
    connection = daemon.connect()
    for path in daemon.solve(LARGE)["links"]["solution"], "/healthz":
        connection.request("HEAD", path)
        response = connection.getresponse()
        assert (response.status, response.read()) == (200, b"")


def test_a_download_that_cannot_finish_is_cut_off(daemon):
    run = daemon.solve({**LARGE, "intervals": 100000})
    connection = daemon.connect()
    connection.request("GET", run["links"]["solution"])
    response = connection.getresponse()
    daemon.stop()
    with pytest.raises(http.client.IncompleteRead):
        response.read()


@pytest.mark.skipif(SANITIZED, reason="sanitizers keep freed memory")
def test_the_largest_download_takes_little_memory_and_blocks_nobody(daemon):
    path = daemon.solve({**LARGE, "intervals": 1999999, "t_end": 1e-13, "output": {"frames": 10}})["links"]["solution"]
    daemon.stop()
    daemon.start()
    before, connection, size = daemon.memory(), daemon.connect(), 0
    connection.request("GET", path)
    response = connection.getresponse()
    while piece := response.read(1 << 26):
        size += len(piece)
        daemon.solve(small(size >> 26))
    assert size > 4e7 * 15
    assert daemon.memory("VmHWM") - before < 32e6


def events(response):
    """Gives (name, data) for each event, and (None, None) for each heartbeat."""
    name = None
    for line in map(bytes.decode, response):
        if line.startswith(":"):
            yield None, None
        elif line.startswith("event: "):
            name = line[7:-1]
        elif line.startswith("data: "):
            yield name, strict_json(line[6:])


def follow(daemon, path):
    connection = daemon.connect()
    connection.request("GET", path + "/events")
    schema = schema_named("RunEvent" if "/runs/" in path else "StudyEvent")

    def checked(stream):
        for name, data in stream:
            if name:
                conform({"event": name, "data": data}, schema)
            yield name, data

    return checked(events(connection.getresponse()))


def test_events_give_progress_and_heartbeats_and_then_the_run(launch):
    daemon = launch("--workers", 1)
    running, queued = daemon.start_run(endless(0)), daemon.submit(endless(1))
    moving, idle = follow(daemon, running), follow(daemon, queued)
    progress = [data["progress"] for _, (_, data) in zip(range(3), moving)]
    assert progress == sorted(set(progress))
    assert [next(idle)[0], next(idle)[0]] == ["progress", None]
    daemon.request("DELETE", queued)
    assert list(idle)[-1][0] == "deleted"
    daemon.post(running + "/cancel")
    name, run = list(moving)[-1]
    assert (name, run["status"]) == ("done", "cancelled")
    assert daemon.get(running + "/events").body.startswith(b"event: done")


def test_events_follow_a_study(daemon):
    study = daemon.post("/v1/studies?wait=0", {"base": {}, "vary": [FIRST, endless()]})
    stream = follow(daemon, study["links"]["self"])
    assert any(data and data["progress"] == 0.5 for _, data in stream)
    daemon.post(daemon.submit(endless()) + "/cancel")
    name, finished = list(stream)[-1]
    assert (name, len(finished["rows"])) == ("done", 2)
    assert daemon.get(study["links"]["events"]).body.startswith(b"event: done")
