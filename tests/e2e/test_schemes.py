"""The analysis of schemes, their published formulas, and studies of typed schemes and series."""

import json
from math import cos, pi

import pytest
from harness import ROOT, cli

ERRATUM_2 = {"equation": "burgers-huxley", "parameters": {"alpha": 2, "beta": 0.5, "gamma": 0.5},
             "scheme": "nsfd1", "dx": 0.1, "dt": 0.00525, "t_end": 1}
UPWIND = {"formula": "u[n+1,j] = u[n,j] - C*(u[n,j] - u[n,j-1])", "where": {"C": "dt/dx"}}
WAVE = {"equation": "u_t + u_x = 0", "exact": "sin(2*pi*(x - t))", "boundary": "periodic", "dx": 0.02, "dt": 0.01,
        "t_end": 0.2}


def test_the_route_and_the_command_agree_and_run_nothing(daemon):
    reply = daemon.post("/v1/analysis", ERRATUM_2)
    assert (reply["consistency"], reply["bounds_dt"], reply["bounds_method"]) == ("consistent", 0.005001, "proved")
    assert reply["counterexample"]["new"] > 0.5
    assert json.loads(cli("analyse", "-", stdin=ERRATUM_2).stdout) == reply.json
    assert daemon.get("/v1/runs")["runs"] == []


@pytest.mark.parametrize("scheme", ["adaptive", "weno5", "adm"])
def test_a_scheme_without_a_formula_is_refused(daemon, scheme):
    spec = {"equation": "burgers", "scheme": scheme, "t_end": 1}
    reply = daemon.post("/v1/analysis", spec)
    assert (reply.status, reply["code"], reply["pointer"]) == (422, "scheme-mismatch", "/scheme")
    assert cli("analyse", "-", stdin=spec).returncode == 2


def test_a_bad_formula_is_refused_with_its_position(daemon):
    reply = daemon.post("/v1/runs", {**WAVE, "scheme": {"formula": UPWIND["formula"]}})
    assert (reply.status, reply["pointer"]) == (422, "/scheme/formula")
    assert reply["detail"].startswith("column 21: 'C' is not defined")


def test_a_typed_scheme_is_an_ordinary_run(daemon):
    first = daemon.solve({**WAVE, "scheme": {**UPWIND, "name": "upwind", "bounds": [-1, "2/2"]}})
    assert first["warnings"] == []
    assert first["error_norms"][-1]["linf"] == pytest.approx(1 - cos(pi / 50) ** 20, rel=0.01)
    assert first["spec"]["scheme"] == {**UPWIND, "name": "upwind", "bounds": [-1, 1]}
    again = daemon.post("/v1/runs", first["spec"])
    assert (again["id"], again.headers["X-Cache"]) == (first["id"], "hit")
    assert [run["id"] for run in daemon.get("/v1/runs?scheme=typed")["runs"]] == [first["id"]]
    assert daemon.post("/v1/analysis", first["spec"])["stable_dt"] == 0.02


def test_published_formulas_can_be_copied_and_run(daemon):
    for scheme in daemon.get("/v1/schemes")["schemes"]:
        assert ("formula" in scheme) == (scheme["name"] not in ("adaptive", "weno5", "adm", "vim"))
        for equation in scheme["equations"][:2] if "formula" in scheme and "order_x" in scheme else []:
            source = next((each for each in scheme["variants"] if each.get("equation") == equation), scheme)
            typed = {key: source[key] for key in ("formula", "where", "bounds") if key in source}
            study = {"base": {"equation": equation, "dx": 0.25, "dt": 0.001, "t_end": 0.01},
                     "vary": {"scheme": [scheme["name"], typed]}}
            built_in, copied = daemon.post("/v1/studies", study)["rows"]
            assert copied["linf"] == pytest.approx(built_in["linf"], rel=1e-6, abs=1e-14)


def test_a_study_labels_replaces_and_varies_typed_schemes(daemon):
    lax = {"name": "lax", "formula": "u[n+1,j] = (u[n,j+1] + u[n,j-1])/2 - dt/dx*(u[n,j+1] - u[n,j-1])/2"}
    study = {"base": {**WAVE, "scheme": {**UPWIND, "name": "upwind"}}, "vary": {"scheme": [lax, UPWIND, "adaptive"]}}
    table = daemon.post("/v1/studies?format=csv", study).body.decode().splitlines()
    assert [line.split(",0,")[0] for line in table[1:]] == ["lax", f'"{UPWIND["formula"]}"', "adaptive"]
    study["vary"] = {"scheme.where.C": ["dt/dx", "dt/dx/2"]}
    rows = daemon.post("/v1/studies", {**study, "refine": {"levels": 2, "dx": 2, "dt": 2}})["rows"]
    assert rows[1]["order"]["l2"] == pytest.approx(1, abs=0.05)
    assert [[warning["code"] for warning in row["warnings"]] for row in rows[::2]] == [[], ["inconsistent-scheme"]]


def test_the_example_reproduces_table_34(daemon):
    printed = [  # in units of 1e-9, at x = 0.1, 0.5 and 0.9; None for a misprint
        [8.13470, 17.8493, 8.13524], [8.13470, 17.8494, 8.13526], [7.80710, 17.5693, 7.80764],
        [7.55427, 16.9238, 7.55505], [18.7406] * 3, [18.7405] * 3,
        [11.9758, 30.2147, 11.9770], [11.9758, 30.2147, 11.9770], [11.3858, 29.1176, 11.3870],
        [11.1183, 28.2588, 11.1195], [37.4812, 37.4813, None], [37.4813, None, 37.4813],
        [18.6367, 51.7712, 18.6393], [18.6366, 51.7712, 18.6392], [16.8648, 46.8494, 16.8670],
        [16.8635, 46.8457, 16.8656], [374.812] * 3, [374.812, 374.813, 374.813]]
    study = json.loads((ROOT / "api" / "examples" / "study-huxley-table-34-published.json").read_text())
    for row, figures in zip(daemon.post("/v1/studies", study)["rows"], printed, strict=True):
        tolerance = 1e-4 if row["values"]["scheme"] == "fiefdm" else 1e-5
        for error, figure in zip(row["abs_error"], figures, strict=True):
            assert figure is None or error == pytest.approx(figure * 1e-9, rel=tolerance, abs=0)
