import contextlib
import csv
import io
import json
import sqlite3

import pytest
from harness import FIRST, SANITIZED, ROOT, assert_brief_rows, brief_study, cli, endless, eventually, small

CONVERGENCE = json.loads((ROOT / "api" / "examples" / "study-convergence.json").read_text())


def assert_orders(study):
    assert [(row["values"]["scheme"], row["values"]["parameters.beta"], row["level"]) for row in study["rows"]] == [
        (scheme, beta, level) for scheme in ("nsfd", "crank-nicolson") for beta in (1, 2) for level in range(4)]
    for row in study["rows"]:
        assert ("order" in row) == (row["level"] > 0)
        if row["level"] == 3:
            expected = 1 if row["values"]["scheme"] == "nsfd" else 2
            assert list(row["order"].values()) == pytest.approx([expected] * 3, abs=0.15)


def test_orders_are_measured_and_a_repeat_solves_nothing(daemon):
    study = daemon.post("/v1/studies?wait=280", CONVERGENCE)
    assert_orders(study)
    again = daemon.post("/v1/studies", CONVERGENCE)
    assert (study.headers["X-Cache"], again.headers["X-Cache"], again.json) == ("miss", "hit", study.json)
    assert daemon.metric("runs_total") == 16
    member = daemon.post("/v1/runs", {**CONVERGENCE["base"], "scheme": "nsfd", "dx": 0.05, "dt": 0.0005})
    assert (member.headers["X-Cache"], member["id"]) == ("hit", study["rows"][1]["run"])
    assert member["error_norms"][-1]["l2"] == study["rows"][1]["l2"]
    assert [listed["id"] for listed in daemon.get("/v1/studies")["studies"]] == [study["id"]]


def test_without_an_exact_solution_the_orders_are_the_same(daemon):
    base = {**CONVERGENCE["base"], "initial": "sin(pi*x)^2/2 + 0.2",
            "boundary": {"left": "u_x = 0", "right": "u_x = 0"}, "t_end": 0.2}
    study = daemon.post("/v1/studies?wait=280", {**CONVERGENCE, "base": base})
    assert_orders(study)
    assert daemon.get("/v1/runs/" + study["rows"][0]["run"])["spec"]["exact"] == "numerical"


def test_a_published_table_comes_from_one_request(daemon):
    example = daemon.get("/v1/examples/study-crank-nicolson-table-3").json
    rows = daemon.post("/v1/studies?wait=280", example)["rows"]
    published = [1.8225e-4, 2.9006e-5, 7.2472e-6, 8.3802e-4, 1.2849e-4, 2.9344e-5]
    assert [row["rel_linf"] for row in rows if row["values"]["t_end"] == 1] == pytest.approx(published, rel=2e-4)


def test_rows_of_every_kind(daemon):
    study = daemon.post("/v1/studies", {
        "base": {"equation": "burgers", "intervals": 10, "dt": 0.1, "tolerance": 1e-9, "t_end": 9,
                 "output": {"x": [0.5]}},
        "vary": {"scheme": ["adaptive", "crank-nicolson", "ftcs"]}, "refine": {"levels": 2, "dt": 2}})
    adaptive, _, coarse, fine, diverged, _ = study["rows"]
    assert study["status"] == "succeeded"
    assert adaptive["dx"] is None and adaptive["linf"] < 1e-9
    assert (coarse["dx"], fine["dx"], fine["dt"]) == (0.1, 0.1, 0.05) and 0 < fine["abs_error"][0] <= fine["linf"]
    assert (diverged["status"], diverged["failure"]["code"], diverged["linf"]) == ("failed", "diverged", None)


@pytest.mark.parametrize("change, pointer, words", [
    ({"vary": {"scheme": ["nsfd1", "nsfd"]}}, "/vary/scheme/1", 'with {"scheme":"nsfd"}'),
    ({"vary": {"parameters.bta": [1]}}, "/vary/parameters.bta/0", "did you mean 'beta'"),
    ({"vary": {"beta": [1]}}, "/vary/beta", "parameters.beta"),
    ({"vary": {"t_end": []}}, "/vary/t_end", "empty"),
    ({"vary": {"t_end": 1}}, "/vary/t_end", "a list"),
    ({"vary": {"domain": [[0, 0.25]]}}, "/base/dx", "does not divide"),
    ({"vary": {"t_end": list(range(1, 102)), "dt": [0.001] * 100}}, "/vary", "limit of 10000"),
    ({"vary": {"t_end": [1] * 127 + [-1, -2] + [1] * 200}}, "/vary/t_end/127", "positive"),
    ({"refine": {"levels": 3, "dx": 1.5}}, "/refine", "at level 2"),
    ({"refine": {"dx": 2}}, "/refine/levels", "missing"),
    ({"base": {**FIRST, "output": {"times": [0.5]}}}, "/base/output/times", "t_end"),
])
def test_a_bad_member_refuses_the_whole_study(daemon, change, pointer, words):
    reply = daemon.post("/v1/studies", {"base": FIRST, **change})
    assert (reply.status, reply["pointer"]) == (422, pointer) and words in reply["detail"]
    assert daemon.get("/v1/runs")["runs"] == daemon.get("/v1/studies")["studies"] == []


def test_rows_appear_as_they_finish_and_cancel_spares_shared_runs(launch):
    daemon = launch("--workers", 1)
    study = daemon.post("/v1/studies?wait=0", {"base": {}, "vary": [small(0), endless(1), endless(2)]})
    path = study["links"]["self"]
    assert study.status == 202
    eventually(lambda: len(daemon.get(path)["rows"]) == 1)
    daemon.solve(small(9))
    shared = daemon.submit(endless(2))
    daemon.stop()
    daemon.start()
    assert daemon.get(path + "?format=csv").headers["X-Study-Status"] == "running"
    cancelled = daemon.post(path + "/cancel")
    assert [cancelled["status"], *(row["status"] for row in cancelled["rows"])] == [
        "cancelled", "succeeded", "cancelled"]
    eventually(lambda: daemon.get(shared)["progress"] > 0)
    assert daemon.request("DELETE", path).status == 204
    assert daemon.get(path).status == 404
    assert daemon.post("/v1/runs", small(0)).headers["X-Cache"] == "hit"


def test_a_large_study_does_not_hold_up_a_small_run(launch):
    daemon = launch("--workers", 1)
    study = daemon.post("/v1/studies?wait=0", {"base": {**FIRST, "dx": 0.01, "dt": 1e-6},
                                               "vary": {"parameters.x0": [n / 1000 for n in range(500)]}})
    daemon.solve(FIRST)
    assert daemon.get(study["links"]["self"])["progress"] < 0.5


def test_brief_members_are_each_solved_once_across_a_stop(launch):
    daemon = launch("--workers", 2)
    path = daemon.post("/v1/studies?wait=0", brief_study(1500))["links"]["self"]
    eventually(lambda: daemon.metric("runs_total") > 50)
    daemon.stop()
    with contextlib.closing(sqlite3.connect(daemon.db)) as db:
        left = dict(db.execute("SELECT state, COUNT(*) FROM runs GROUP BY state"))
    assert set(left) <= {0, 2}, "only queued and succeeded runs"
    daemon.start()
    assert_brief_rows(daemon.get(path + "?wait=280"), 1500)
    eventually(lambda: daemon.metric("runs_total") == left.get(0, 0))


# It must follow a billion large oscillations, so no test outlasts it.
ENDLESS_BUT_LOOKS_BRIEF = {"equation": "u_t = u_xx + 1e7*x*sin(1e7*t)", "scheme": "adaptive", "t_end": 900,
                           "initial": "a"}


def test_members_are_not_claimed_ahead_for_a_busy_worker(launch):
    daemon = launch("--workers", 1)
    daemon.start_run({**FIRST, "t_end": 1e9})
    assert_brief_rows(daemon.post("/v1/studies?wait=280", brief_study(100)), 100)
    with contextlib.closing(sqlite3.connect(daemon.db)) as db:
        assert db.execute("SELECT MAX(attempt) FROM runs").fetchone() == (1,)


def test_members_that_only_looked_brief_go_back_and_can_be_cancelled(launch):
    daemon, study = launch("--workers", 1), brief_study(1)
    members = [{"parameters.a": n, **(ENDLESS_BUT_LOOKS_BRIEF if n > 100 else {})} for n in range(1, 141)]
    path = daemon.post("/v1/studies?wait=0", {**study, "vary": members})["links"]["self"]
    eventually(lambda: len(daemon.get(path)["rows"]) == 100)
    eventually(lambda: len(daemon.get("/v1/runs?status=running")["runs"]) <= 2)
    daemon.solve(FIRST)
    daemon.post(path + "/cancel")
    eventually(lambda: daemon.metric("busy_workers") == 0)


def test_users_text_stays_text_in_tables(daemon):
    nasty = '=1+1,"a|b" <i>\n\\x_{%}&$'
    study = {"base": FIRST, "vary": {"description": [nasty, "-2"], "parameters.x0": [-1]}}
    rows = list(csv.DictReader(io.StringIO(daemon.post("/v1/studies?format=csv", study).body.decode())))
    assert [(row["description"], row["parameters.x0"]) for row in rows] == [("'" + nasty, "-1"), ("'-2", "-1")]
    assert float(rows[0]["linf"]) == daemon.post("/v1/studies", study)["rows"][0]["linf"]
    markdown = daemon.request("POST", "/v1/studies", study, {"Accept": "text/markdown"}).body.decode()
    assert r'| =1+1,"a\|b" \<i\> \\x\_{%}\&\$ | -1 |' in markdown and markdown.count("\n") == 4
    latex = daemon.post("/v1/studies?format=latex", study).body.decode()
    assert r'a\textbar{}b" \textless{}i\textgreater{} \textbackslash{}x\_$\{$\%$\}$\&$\$$' in latex
    assert "$x_{0}$${}={}$$-1$" in latex
    assert all(rule in latex for rule in (r"\toprule", r"\midrule", r"\bottomrule"))
    assert cli("run", "-", "--format", "latex", stdin=study).stdout.decode() == latex


def test_no_csv_cell_looks_like_a_date(daemon):
    dates, others = ["1/2", "1-2", "3/4/5", "1:30", "1 1/2", "Mar-1", "1.2.3"], ["0.5", "12", "1e-3", "pi/2", "2*1/2"]
    study = {"base": FIRST, "vary": {"description": dates + others}}
    rows = csv.DictReader(io.StringIO(daemon.post("/v1/studies?format=csv", study).body.decode()))
    assert [row["description"] for row in rows] == ["'" + each for each in dates] + others


@pytest.mark.skipif(SANITIZED, reason="sanitizers keep freed memory")
def test_a_large_table_is_streamed_in_little_memory(launch, db):
    daemon, study = launch(db=db), brief_study(400)
    study["base"]["output"]["x"] = [(n + 0.5) / 1000 for n in range(1000)]
    study["base"].update(scheme="adaptive", tolerance=0.01, initial="a*sin(pi*x)", exact="a*sin(pi*x)*exp(-pi^2*t)")
    path = daemon.post("/v1/studies?wait=280&format=markdown", study).headers["Location"]
    daemon.stop()
    daemon.start()
    before = daemon.memory("VmHWM")
    table, rows = daemon.get(path + "?format=csv").body, json.loads(daemon.start_download(path).read())["rows"]
    done = json.loads(daemon.start_download(path + "/events").read().split(b"data: ")[-1])
    assert daemon.memory("VmHWM") - before < 12e6 < len(table)
    assert done["rows"] == rows and len(rows) == 400
    cells = list(csv.DictReader(io.StringIO(table.decode())))
    assert [float(row["abs_error_x=0.5005"]) for row in cells] == [row["abs_error"][500] for row in rows]


@pytest.mark.parametrize("scheme", ["nsfd1", "nsfd2", "ftcs", "eefdm"])
@pytest.mark.parametrize("dt_factor", [4, 2, 1])
def test_a_default_dt_is_stable_at_every_level(scheme, dt_factor):
    base = json.loads((ROOT / "api" / "examples" / "huxley-case-07.json").read_text())
    study = {"base": {**base, "scheme": scheme, "dt": None}, "refine": {"levels": 4, "dx": 2, "dt": dt_factor}}
    rows = json.loads(cli("run", "-", stdin=study).stdout)["rows"]
    assert [row["status"] for row in rows] == ["succeeded"] * 4
    assert "unstable-step" not in [warning["code"] for row in rows for warning in row["warnings"]]
    assert [row["dt"] * dt_factor ** row["level"] for row in rows] == pytest.approx([rows[0]["dt"]] * 4)


def test_a_default_dt_that_is_stable_already_is_kept():
    study = {"base": {**FIRST, "scheme": "crank-nicolson", "dt": None, "dx": 0.01},
             "refine": {"levels": 3, "dx": 2, "dt": 1}}
    assert [row["dt"] for row in json.loads(cli("run", "-", stdin=study).stdout)["rows"]] == [0.01] * 3


def test_a_shock_tube_is_studied_without_a_reference(daemon):
    tube = daemon.get("/v1/examples/sod-shock-tube").json
    tube["output"] = {"frames": 1, "quantities": {"mass": "integral(rho)"}}
    rows = daemon.post("/v1/studies", {"base": tube, "vary": {"intervals": [50, 100]}})["rows"]
    assert [row["quantities"]["mass"] for row in rows] == pytest.approx([0.5625] * 2, rel=0.02)
    assert not any(row.get("linf") for row in rows)
