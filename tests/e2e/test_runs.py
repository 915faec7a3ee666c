import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import CONTRACT, FIRST, ROOT, conform, endless, eventually, schema_named, small

NO_RUN = "/v1/runs/" + "0" * 64


def test_the_first_curl_is_solved_once_for_good(daemon):
    first = daemon.post("/v1/runs", FIRST)
    assert (first.status, first.headers["X-Cache"], first["warnings"]) == (200, "miss", [])
    assert first["error_norms"][-1]["linf"] == pytest.approx(1.190573e-5, rel=1e-6)
    respelled = {"T_END": "1.0", "steps": 200, "intervals": 10, "scheme": "NSFD1", "equation": "Burgers_Huxley",
                 "parameters": {"β": "1/2", "alpha": 0.5, "nu": 1}}
    for spec in FIRST, FIRST, respelled, first["spec"], "restart", FIRST:
        if spec == "restart":
            daemon.stop()
            daemon.start()
            continue
        again = daemon.post("/v1/runs", spec)
        assert (again.headers["X-Cache"], again.json) == ("hit", first.json)


def test_validate_agrees_with_the_run_and_stores_nothing(daemon):
    spec = {**FIRST, "exact": "wang-1990"}
    checked = daemon.post("/v1/validate", spec)
    assert daemon.get("/v1/runs")["runs"] == []
    assert checked["work"]["node_steps"] == 2000
    run = daemon.solve(spec)
    assert [checked[key] for key in ("id", "spec", "warnings")] == [run[key] for key in ("id", "spec", "warnings")]
    assert run["warnings"][0]["code"] == "exact-not-a-solution"


def test_waiting(daemon):
    pending = daemon.request("POST", "/v1/runs", endless(), {"Prefer": "respond-async"})
    path = pending.headers["Location"]
    assert (pending.status, path) == (202, pending["links"]["self"])
    assert daemon.request("POST", "/v1/runs", endless(), {"Prefer": "wait=0.05"}).status == 202
    assert daemon.get(path + "/solution").status == 409
    seen = eventually(lambda: daemon.get(path + "?wait=0.01")["progress"])
    eventually(lambda: seen < daemon.get(path)["progress"] < 0.5)
    with ThreadPoolExecutor(20) as pool:
        waiters = [pool.submit(daemon.get, path + "?wait=60") for _ in range(20)]
        assert daemon.post(path + "/cancel")["status"] == "cancelled"
        assert {waiter.result(20)["status"] for waiter in waiters} == {"cancelled"}
    eventually(lambda: daemon.metric("busy_workers") == 0)
    assert daemon.post("/v1/runs?wait=0", endless())["status"] in ("queued", "running")


def test_equal_specs_in_flight_share_one_solve(daemon):
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(daemon.solve, [{**FIRST, "dx": 0.01, "dt": 1e-5}] * 8))
    assert len({reply.body for reply in replies}) == 1
    assert daemon.metric("runs_total") == 1


def test_deleting_is_seen_by_repeated_requests(daemon):
    path = daemon.solve(FIRST)["links"]["self"]
    for _ in range(3):
        assert daemon.get(path).status == daemon.post("/v1/runs", FIRST).status == 200
    assert daemon.post(path + "/cancel")["status"] == "succeeded"
    assert daemon.request("DELETE", path).status == 204
    assert daemon.get(path).status == daemon.request("DELETE", path).status == 404
    assert daemon.post("/v1/runs", FIRST).headers["X-Cache"] == "miss"
    assert daemon.request("DELETE", daemon.start_run(endless())).status == 204
    eventually(lambda: daemon.metric("busy_workers") == 0)


def test_a_failed_run_keeps_its_frames_and_is_cached(daemon):
    spec = {"equation": "u_t = u_xx + u^2", "initial": 0.8, "boundary": "periodic", "t_end": 2}
    run = daemon.post("/v1/runs?include=solution", spec)
    assert (run.status, run["status"], run["failure"]["code"]) == (200, "failed", "diverged")
    assert run["solution"]["t"][-1] == 1.2
    assert daemon.get(run["links"]["solution"]).headers["X-Run-Status"] == "failed"
    assert daemon.post("/v1/runs", spec).headers["X-Cache"] == "hit"


def test_the_time_limit_is_not_cached(launch):
    daemon = launch("--max-seconds", 0.05)
    for _ in range(2):
        run = daemon.post("/v1/runs", endless())
        assert (run["failure"]["code"], run.headers["X-Cache"]) == ("time-limit", "miss")


def test_lists_page_and_filter(daemon):
    ids = [daemon.solve(small(n))["id"] for n in range(5)]
    other = daemon.solve({"equation": "u_t = u_xx", "exact": "x", "t_end": 1})["id"]
    seen, query = [], ""
    while query is not None:
        page = daemon.get("/v1/runs?limit=2&scheme=nsfd1&status=succeeded" + query)
        seen += [run["id"] for run in page["runs"]]
        query = page["next"] and "&cursor=" + page["next"]
    assert seen == ids[::-1]
    assert [run["id"] for run in daemon.get("/v1/runs?equation=typed")["runs"]] == [other]
    assert daemon.get("/v1/runs?status=failed")["runs"] == []


def test_a_stop_answers_waiters_and_a_start_resumes(launch):
    daemon = launch("--workers", 1)
    paths = [daemon.start_run(endless(0)), daemon.submit(endless(1))]
    waiting = daemon.connect()
    waiting.request("GET", paths[1] + "?wait=60")
    daemon.get("/readyz")
    daemon.stop()
    assert waiting.getresponse().status == 200
    daemon.start()
    for path in paths:
        eventually(lambda: daemon.get(path)["progress"] > 0)
        daemon.post(path + "/cancel")


@pytest.mark.parametrize("method, path, body, status, code, pointer", [
    ("POST", "/v1/runs", b'{"t_end": 1,}', 400, "invalid-json", "/t_end"),
    ("POST", "/v1/runs", b'{"t_end": 1, "t_end": 2}', 400, "duplicate-key", "/t_end"),
    ("POST", "/v1/runs", b'{"t_end": 1\x00}', 400, "invalid-json", ""),
    ("POST", "/v1/runs", b'["\\\xc3\xa9"]', 400, "invalid-json", "/0"),
    ("POST", "/v1/runs", None, 400, "invalid-json", ""),
    ("POST", "/v1/runs", {**FIRST, "dx": 0.3}, 422, "invalid-value", "/dx"),
    ("POST", "/v1/validate", {**FIRST, "scheme": "é" * 99}, 422, "unknown-scheme", "/scheme"),
    ("POST", "/v1/runs", {"base": FIRST}, 422, "unknown-field", "/base"),
    ("POST", "/v1/runs?wiat=1", FIRST, 422, "invalid-query", ""),
    ("POST", "/v1/runs?wait=-1", FIRST, 422, "invalid-query", ""),
    ("POST", "/v1/runs?wait=1&wait=2", FIRST, 422, "invalid-query", ""),
    ("POST", "/v1/runs?include=all", FIRST, 422, "invalid-query", ""),
    ("GET", "/v1/runs?status=%ff'", None, 422, "invalid-query", ""),
    ("GET", NO_RUN, None, 404, "not-found", ""),
    ("GET", NO_RUN + "/events", None, 404, "not-found", ""),
    ("POST", NO_RUN + "/cancel", None, 404, "not-found", ""),
    ("GET", "/v1/runs%00/x", None, 404, "not-found", ""),
    ("GET", "/v1/run", None, 404, "not-found", ""),
    ("PUT", "/v1/runs", FIRST, 405, "method-not-allowed", ""),
])
def test_bad_requests_change_nothing(daemon, method, path, body, status, code, pointer):
    reply = daemon.request(method, path, body)
    assert (reply.status, reply["code"], reply["pointer"]) == (status, code, pointer)
    assert daemon.get("/v1/runs")["runs"] == []


def test_the_catalogue_offers_exactly_the_schemes_that_fit(daemon):
    names = {scheme["name"] for scheme in daemon.get("/v1/schemes")["schemes"]}
    for equation in daemon.get("/v1/equations")["equations"]:
        accepted = {name for name in names if daemon.post(
            "/v1/validate", {"equation": equation["name"], "scheme": name, "t_end": 1}).status == 200}
        assert accepted == set(equation["schemes"])


def test_every_example_runs_and_warns_only_where_it_should(daemon):
    examples = daemon.get("/v1/examples")["examples"]
    assert len(examples) == len(list((ROOT / "api" / "examples").iterdir()))
    for example in examples:
        name, is_study = example["name"], example["kind"] == "study"
        assert daemon.get("/v1/examples/" + name).json == example["spec"]
        conform(example["spec"], schema_named("StudySpec" if is_study else "RunSpec"))
        runs = daemon.post("/v1/studies", example["spec"])["rows"] if is_study else [daemon.solve(example["spec"]).json]
        codes = {warning["code"] for run in runs for warning in run["warnings"]}
        assert {run["status"] for run in runs} == {"succeeded"}, name
        assert ("exact-not-a-solution" in codes) == name.endswith("published"), name
        assert ("ill-posed" in codes) == ("b22" in name), name
        assert not codes or "b22" in name or "huxley" in name, name


def test_the_contract_has_every_route_and_error_code(daemon):
    assert daemon.get("/openapi.json").json == CONTRACT
    routes = re.findall(r'\{"([A-Z]+)", "(/[^"]*)"', (ROOT / "src" / "http" / "routes.c").read_text())
    assert set(routes) == {(method.upper(), path) for path, item in CONTRACT["paths"].items() for method in item}
    source = "".join(path.read_text() for layer in ("expr", "core", "wire", "http")
                     for path in (ROOT / "src" / layer).rglob("*.[ch]"))
    codes = re.findall(r'(?:(?:REFUSE|error_set)\(\s*[&\w>-]+|reply_problem\([\w\s>-]+,\s*\d+),\s*"([a-z-]+)"', source)
    assert set(codes) - {"listen"} <= set(CONTRACT["components"]["schemas"]["Problem"]["properties"]["code"]["enum"])
    assert daemon.get("/healthz")["status"] == "ok"


def test_a_remark_that_does_not_affect_the_answer_is_a_note(daemon):
    step = {"equation": "u_t = u_xx", "initial": 0, "boundary": {"left": 1, "right": 0}, "t_end": 1}
    for route in "/v1/validate", "/v1/runs":
        adaptive, grid = daemon.post(route, step), daemon.post(route, {**step, "scheme": "crank-nicolson"})
        assert (adaptive["warnings"], [note["code"] for note in adaptive["notes"]]) == ([], ["incompatible-data"])
        assert (grid["notes"], [warning["code"] for warning in grid["warnings"]]) == ([], ["incompatible-data"])
