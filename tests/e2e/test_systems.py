"""Several unknowns in replies, downloads, studies and the store."""

import csv
import io
import json
import math

import numpy
import pytest
from harness import cli, conform, schema_named

# u = exp(-t) sin x, v = 100 exp(-t) cos x and m = 3 + t. `exact` is off by a known amount in each.
PAIR = {"equation": ["u_t = u_xx", "v_t = v_xx", "m_t = rate"], "scalars": ["m"], "parameters": {"rate": 1},
        "domain": [0, "pi"], "t_end": 1, "initial": {"u": "sin(x)", "v": "100*cos(x)", "m": 3},
        "boundary": {"left": ["u = 0", "v_x = 0"], "right": ["u = 0", "v_x = 0"]},
        "exact": {"u": "exp(-t)*sin(x) + 0.25", "v": "100*exp(-t)*cos(x) + 2", "m": "3.5 + t"},
        "output": {"frames": 3, "points": 9, "quantities": {"sum": "u + v", "edge": "at(v, 0)"}}}
OFFSETS = {"u": 0.25, "v": 2, "m": 0.5}


def close(value):
    return pytest.approx(value, abs=2e-4)


def rows_of(body):
    return list(csv.DictReader(io.StringIO(body.decode())))


def test_errors_and_diagnostics_are_by_unknown(daemon):
    run = daemon.solve(PAIR)
    conform(PAIR, schema_named("RunSpec"))
    assert run["outputs"] == {"fields": ["u", "v", "sum"], "series": ["m", "edge"], "unknowns": ["u", "v", "m"]}
    last, diagnostics = run["error_norms"][-1], run["diagnostics"]
    assert {name: norms["linf"] for name, norms in last["unknowns"].items()} == close(OFFSETS)
    assert last["unknowns"]["u"]["l1"] == close(0.25 * math.pi) and last["unknowns"]["m"]["l1"] == close(0.5)
    for norm in "l1", "l2", "linf", "rel_linf":
        assert last[norm] == max(norms[norm] for norms in last["unknowns"].values())
    assert not {"min", "max", "mass"} & set(diagnostics)
    u, v, m = (diagnostics["unknowns"][name] for name in "uvm")
    assert [u["min"], u["max"], v["min"], v["max"]] == close([0, 1, -100, 100]) and m == close({"min": 3, "max": 4})
    assert u["mass"] == close([2 * math.exp(-t) for t in (0, 0.5, 1)]) and v["mass"] == close([0] * 3)
    assert diagnostics["error_estimate"] >= max(diagnostics["error_estimates"][name] for name in "uvm")
    assert daemon.post("/v1/runs", run["spec"])["id"] == run["id"]


def test_every_format_has_the_exact_values_of_each_unknown_after_a_restart(daemon):
    # The arrays fill several chunks of the store, and none starts where a chunk does.
    path = daemon.solve({**PAIR, "output": {**PAIR["output"], "points": 7001}})["links"]["solution"]
    daemon.stop()
    daemon.start()
    solution = json.loads(daemon.start_download(path).read())
    x, t = numpy.array(solution["x"]), numpy.array(solution["t"])
    decay = numpy.exp(-t)[:, None]
    truth = {"u": decay * numpy.sin(x), "v": 100 * decay * numpy.cos(x), "m": 3 + t}
    table = numpy.genfromtxt(io.BytesIO(daemon.get(path + "?format=csv").body), delimiter=",", names=True,
                             deletechars="")
    assert ",".join(table.dtype.names) == "t,x,u,v,sum,m,edge,exact.u,error.u,exact.v,error.v,exact.m,error.m"
    for name, values in truth.items():
        assert abs(solution[name] - values).max() < 2e-4
        assert abs(solution["exact"][name] - values - OFFSETS[name]).max() < 1e-12
        assert (table[f"exact.{name}"].reshape(3, -1) == numpy.reshape(solution["exact"][name], (3, -1))).all()
        assert abs(table[f"error.{name}"] + OFFSETS[name]).max() < 2e-4
        assert numpy.load(io.BytesIO(daemon.get(f"{path}?format=npy&field={name}").body)).tolist() == solution[name]
    assert solution["edge"] == close(list(100 * numpy.exp(-t)))


def test_field_picks_unknowns_with_their_exact_values(daemon):
    path = daemon.solve(PAIR)["links"]["solution"]
    picked = daemon.get(path + "?field=m,sum,v&t=0&x=0").json
    assert picked["exact"] == {"m": [3.5], "v": [[102]]}
    assert (picked["fields"], picked["series"]) == (["sum", "v"], ["m"])
    assert "exact" not in daemon.get(path + "?field=sum").json
    assert list(rows_of(daemon.get(path + "?field=m&format=csv").body)[0]) == ["t", "m", "exact.m", "error.m"]
    refused = daemon.get(path + "?format=npy")
    assert refused.status == 422 and "set field to one, such as u" in refused["detail"]
    assert cli("run", "-", "--format", "npy", stdin=PAIR).returncode == 2
    printed = cli("run", "-", "--format", "npy", "--field", "m", stdin=PAIR)
    assert numpy.load(io.BytesIO(printed.stdout)) == close([3, 3.5, 4])


def test_a_study_measures_each_unknown(daemon):
    study = {"base": {**PAIR, "output": {"x": [0, 1]}},
             "vary": {"parameters.rate": [1, 11], "exact.v": ["100*exp(-t)*cos(x) + 4"]}}
    rows = daemon.post("/v1/studies", study)["rows"]
    assert [row["unknowns"]["m"]["linf"] for row in rows] == close([0.5, 9.5])
    assert [row["linf"] for row in rows] == close([4, 9.5]) and "abs_error" not in rows[0]
    assert rows[0]["unknowns"]["u"]["abs_error"] == close([0.25, 0.25]) and rows[1]["quantities"] == close({"m": 14})
    table = rows_of(daemon.post("/v1/studies?format=csv", study).body)
    assert "linf" not in table[0] and [float(row["m.linf"]) for row in table] == close([0.5, 9.5])
    assert float(table[0]["v.abs_error_x=1"]) == close(4)


def test_a_study_with_no_exact_solution_uses_a_numerical_one(daemon):
    base = {name: value for name, value in PAIR.items() if name != "exact"}
    row, = daemon.post("/v1/studies", {"base": base, "vary": {"tolerance": [1e-3]}})["rows"]
    assert 0 < row["unknowns"]["u"]["linf"] < 1e-3 and 0 < row["unknowns"]["v"]["linf"] < 0.1


def test_unknowns_that_differ_in_case_are_varied_apart(daemon):
    base = {"equation": ["c_t = c_xx", "C_t = C_xx"], "exact": {"c": 1, "C": 2}, "t_end": 1}
    row, = daemon.post("/v1/studies", {"base": base, "vary": {"exact.C": [5]}})["rows"]
    assert daemon.get(f"/v1/runs/{row['run']}/solution?t=1&x=0")["exact"] == {"c": [[1]], "C": [[5]]}


def test_a_file_may_hold_the_initial_data_of_one_unknown(tmp_path):
    (tmp_path / "v.csv").write_text("x,v\n0,2\n0.5,3\n1,4\n")
    spec = {"equation": ["u_t = u_xx", "v_t = -v"], "initial": {"u": 1, "v": {"of": "x", "file": "v.csv"}},
            "boundary": {"left": "u = 1", "right": "u = 1"}, "t_end": 1, "output": {"frames": 1, "points": 3}}
    (tmp_path / "spec.json").write_text(json.dumps(spec))
    solution = json.loads(cli("run", tmp_path / "spec.json").stdout)["solution"]
    assert solution["v"][0] == close([value / math.e for value in (2, 3, 4)])


# Linear acoustics, in which v is 50 times as large as u.
SOUND = {"equation": ["u_t + v_x/50 = 0", "v_t + 50*u_x = 0"], "domain": [0, "2*pi"], "boundary": "periodic",
         "initial": {"u": "sin(x)", "v": "50*sin(x)"}, "t_end": 1, "scheme": "weno5", "intervals": 20}


def test_refinement_gives_the_order_of_each_unknown(daemon):
    study = daemon.post("/v1/studies", {"base": SOUND, "refine": {"levels": 3, "dx": 2, "dt": 4}})
    first, coarse, fine = (row["unknowns"] for row in study["rows"])
    assert daemon.get("/v1/runs/" + study["rows"][0]["run"])["spec"]["exact"] == "numerical"
    assert "order" not in first["u"] and fine["v"]["l2"] == pytest.approx(50 * fine["u"]["l2"], rel=0.01)
    for name in "uv":
        assert fine[name]["order"]["l2"] == pytest.approx(math.log2(coarse[name]["l2"] / fine[name]["l2"]))
        assert fine[name]["order"]["l2"] == pytest.approx(5, abs=0.2)
    table = daemon.get(study["links"]["self"] + "?format=csv").body.decode()
    assert "u.linf,u.order_linf,u.rel_linf,v.l1,v.order_l1" in table


def test_exact_values_between_the_nodes_are_those_of_each_unknown(daemon):
    path = daemon.solve({**SOUND, "exact": {"u": "sin(x - t)", "v": "50*sin(x - t)"}})["links"]["solution"]
    exact = daemon.get(path + "?t=1&x=2")["exact"]
    assert [exact["u"][0][0], exact["v"][0][0]] == pytest.approx([math.sin(1), 50 * math.sin(1)], rel=1e-12)
