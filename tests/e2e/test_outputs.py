"""Named unknowns and quantities, in downloads, in studies and on the command line."""

import csv
import io
import json
import subprocess

import numpy
import pytest
from harness import BINARY, EGG, FIRST, WALL

# Each field is two chunks long, and no array starts where a chunk does.
WAVE = {"equation": "c_t = c_zz", "exact": "exp(-t)*sin(z)", "scheme": "ftcs", "intervals": 5000, "steps": 10,
        "t_end": 1e-8, "output": {"quantities": {"twice": "2*c", "clock": "t", "error": "z", "edge": "at(c, 1)"}}}


def rows_of(reply):
    return list(csv.reader(io.StringIO(reply.body.decode())))


def array_of(reply):
    return numpy.load(io.BytesIO(reply.body))


def test_a_run_of_u_alone_names_no_outputs(daemon):
    run = daemon.post("/v1/runs?include=solution", FIRST)
    assert "outputs" not in run.json and list(run["solution"]) == ["x", "t", "u", "exact"]
    assert daemon.get(run["links"]["solution"] + "?field=u").json == run["solution"]


def test_every_format_carries_every_output(daemon):
    run = daemon.post("/v1/runs?include=solution", WAVE)
    solution, path = run["solution"], run["links"]["solution"]
    assert run["outputs"] == {"fields": ["c", "error", "twice"], "series": ["clock", "edge"]}
    assert run["outputs"].items() <= solution.items() and "error_estimates" not in run["diagnostics"]
    c = numpy.array(solution["c"])
    assert c == pytest.approx(numpy.array(solution["exact"])) and (2 * c == solution["twice"]).all()
    assert solution["error"] == [solution["x"]] * 11
    assert solution["clock"] == solution["t"] and solution["edge"] == list(c[:, -1])
    headings, *rows = rows_of(daemon.get(path + "?format=csv"))
    assert headings == ["t", "x", "c", "error", "twice", "clock", "edge", "exact", "c-exact"]
    for name, column in zip(headings[2:-1], numpy.array(rows, float).T.reshape(9, 11, 5001)[2:]):
        assert (column == numpy.array(solution[name]).reshape(11, -1)).all()
    for query, name in ("", "c"), ("&field=twice", "twice"), ("&field=edge", "edge"):
        assert array_of(daemon.get(path + "?format=npy" + query)).tolist() == solution[name]


def test_field_picks_outputs(daemon):
    path = daemon.solve(WAVE)["links"]["solution"]
    picked = daemon.get(path + "?field=edge,%20twice,edge&t=0&x=0.5,0.12345").json
    assert list(picked) == ["x", "t", "fields", "series", "edge", "twice"]
    assert picked["twice"][0] == pytest.approx(2 * numpy.sin([0.5, 0.12345]))
    assert rows_of(daemon.get(path + "?field=clock&format=csv&t=0,1e-8")) == [["t", "clock"], ["0", "0"], ["1e-8"] * 2]
    for field, remedy in ("twise", "did you mean 'twice'"), ("", "edge"), ("c,edge&format=npy", "csv"):
        assert remedy in daemon.get(f"{path}?field={field}")["detail"]


def test_exact_between_nodes_is_in_the_users_time_and_tables(daemon):
    spec = {**WAVE, "exact": "t + ramp", "parameters": {"ramp": {"z": [0, 1], "values": [0, 2]}}, "t_start": 5,
            "t_end": 5.01, "intervals": 4, "output": None}
    path = daemon.solve(spec)["links"]["solution"]
    assert daemon.get(path + "?t=5.01&x=0.1")["exact"] == [[pytest.approx(5.21)]]


def test_thinning_keeps_the_peaks_of_each_field_and_passes_over_gaps(daemon):
    quantities = {"a": "exp(-1e7*(z - 0.31)^2)", "b": "sqrt(z - 0.5)/9 + exp(-1e7*(z - 0.77)^2)"}
    run = daemon.solve({**WAVE, "output": {"quantities": quantities}})
    path = run["links"]["solution"]
    thinned = daemon.get(path + "?max_points=8")
    assert {0, 0.31, 0.77, 1} <= set(thinned["x"]) and len(thinned["x"]) <= 8 and thinned["b"][0][0] is None
    assert daemon.get(path + "?max_points=3&field=b")["x"] == [0, 0.77, 1]
    assert rows_of(daemon.get(path + "?format=csv&field=b&t=0&x=0")) == [["t", "x", "b"], ["0", "0", ""]]
    assert "no-value" in [note["code"] for note in run["notes"]]


def test_each_output_has_an_estimate(daemon):
    estimates = daemon.solve(WALL)["diagnostics"]["error_estimates"]
    assert list(estimates) == ["T", "flux", "loss"] and max(estimates.values()) <= WALL["tolerance"]


def test_a_study_measures_where_its_runs_ended(daemon):
    base = {**EGG, "output": {"quantities": {"centre": "at(T, 0)", "level": "t", "slope": "T_r"}}}
    study = daemon.post("/v1/studies", {"base": base, "vary": {"t_end": [300, 3600]}})
    early, cooked = study["rows"]
    assert "stopped_at" not in early and early["quantities"]["level"] == 300
    assert cooked["stopped_at"] == pytest.approx(602.15, abs=0.4)
    assert cooked["quantities"] == pytest.approx({"centre": 70, "level": cooked["stopped_at"]}, abs=0.01)
    table = list(csv.DictReader(io.StringIO(daemon.get(study["links"]["self"] + "?format=csv").body.decode())))
    assert [row["stopped_at"] and float(row["stopped_at"]) for row in table] == ["", cooked["stopped_at"]]
    assert (table[0]["level"], table[0]["quantities.level"]) == ("0", "300")
    for form, heading in ("markdown", r"| stopped\_at | centre |"), ("latex", "& stopped at & centre &"):
        assert heading in daemon.get(f"{study['links']['self']}?format={form}").body.decode()


def test_a_backward_study_measures_at_the_start(daemon):
    base = {"equation": "V_t + V_xx = 0", "exact": "exp(t)*sin(x)", "terminal": "exp(2)*sin(x)", "t_start": 1,
            "t_end": 2, "scheme": "crank-nicolson", "intervals": 10, "output": {"quantities": {"clock": "t"}}}
    row, = daemon.post("/v1/studies", {"base": base})["rows"]
    first = daemon.get("/v1/runs/" + row["run"])["error_norms"][0]
    assert row["quantities"] == {"clock": 1} and first["t"] == 1 and row["linf"] == first["linf"] > 0


def run_command(spec, *flags):
    return subprocess.run([BINARY, "run", "-", *flags], input=json.dumps(spec), capture_output=True, text=True)


def test_the_command_line_picks_outputs(daemon):
    path = daemon.solve(WALL)["links"]["solution"]
    printed = run_command(WALL, "--format", "csv", "--field", "loss", "--field", "T")
    assert printed.stdout == daemon.get(path + "?format=csv&field=loss,T").body.decode()


@pytest.mark.parametrize("spec, flags, remedy", [
    ({**WAVE, "steps": 1e9}, ["--field", "twise"], "did you mean 'twice'"),  # before it is solved
    ({"base": WALL}, ["--field", "T"], "leave it out"),
    (WALL, ["--max-quantities", "1"], "limit of 1"),
    (WALL, ["--max-table-rows", "2"], "limit of 2"),
    (WALL, ["--max-unknowns", "33"], "1 to 32"),
])
def test_the_command_line_refuses(spec, flags, remedy):
    refused = run_command(spec, *flags)
    assert (refused.returncode, refused.stdout) == (2, "") and remedy in refused.stderr
