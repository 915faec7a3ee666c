"""The web page's form and its view of a run, in headless Chromium, against the real daemon."""

import functools
import http.server
import json
import re
import struct
import threading
import zlib

import pytest
from browser import browser_fixture, page_fixture  # noqa: F401
from harness import EGG, FIRST, ROOT, SANITIZED, WALL, endless, eventually
from selenium.webdriver.common.keys import Keys

pytestmark = pytest.mark.skipif(SANITIZED, reason="the page is the same in every build")


def test_it_opens_solved_and_plays(page, daemon):
    page.open(daemon.url)
    solution = daemon.get(page.shown_run() + "/solution")
    assert page.plotted("profile-u") == {"u": solution["u"][-1], "exact": solution["exact"][-1]}
    assert page.plotted("error-u")["u"] == [u - e for u, e in zip(solution["u"][-1], solution["exact"][-1])]
    page["#frame"].send_keys(Keys.HOME)
    assert page.plotted("profile-u")["u"] == solution["u"][0]
    page["#play"].click()
    eventually(lambda: page.plotted("profile-u")["u"] in solution["u"][3:])
    # The front has u = 1, yellow, on its left and u = 0, purple, on its right.
    left, right = page.run("const {ctx, chartArea: a} = Chart.getChart('map-u');"
                           "return [a.left + 5, a.right - 5]"
                           ".map((x) => [...ctx.getImageData(x, a.top + 50, 1, 1).data])")
    assert left[:3] == pytest.approx([253, 231, 37], abs=3) and right[:3] == pytest.approx([68, 1, 84], abs=3)


def test_an_example_runs_and_redraws_as_a_parameter_changes(page, daemon):
    page.open(daemon.url)
    page.choose("#example", "huxley-case-05-published")
    eventually(lambda: "exact-not-a-solution" in page.text("#notices"))
    example = daemon.get("/v1/examples/huxley-case-05-published").json
    assert page.shown_run() == daemon.solve(example)["links"]["self"]
    assert "nsfd2" in page.text("#scheme") and "exact-implicit" not in page.text("#scheme")
    page.type("#parameter-gamma", "0.25")
    example["parameters"]["gamma"] = 0.25
    expected = daemon.post("/v1/runs?include=solution", example)["solution"]["u"][-1]
    eventually(lambda: page.plotted("profile-u")["u"] == expected)


def test_a_bad_equation_is_explained_at_its_field_as_text(page, daemon):
    page.refusals = [422]
    page.open(daemon.url)
    page.type("#equation", "u_t = 2u_xx")
    eventually(lambda: "column 8" in page.text("#equation ~ .field-error"))
    assert page["#equation"].get_attribute("aria-invalid") == "true"
    page.type("#equation", "<b>x</b>")
    eventually(lambda: "'<b>x</b>'" in page.text(".field-error"))
    page.type("#equation", "u_t = k*u_xx")
    page.type("#parameter-k", "0.1" + Keys.ENTER)
    eventually(lambda: page.text(".field-error") == "" and "exact" not in page.plotted("profile-u"))
    eventually(lambda: daemon.get(page.shown_run())["spec"]["parameters"] == {"k": 0.1})


def test_links_reopen_runs_and_a_long_one_is_cancelled(page, daemon):
    solved = daemon.post("/v1/runs?include=solution", FIRST)
    page.open(f"{daemon.url}/#/run/{solved['id']}")
    assert page.plotted("profile-u")["u"] == solved["solution"]["u"][-1]
    assert page["#parameter-alpha"].get_attribute("value") == "0.5"
    path = daemon.submit(endless())
    page["nav [data-page=runs]"].click()
    eventually(lambda: page.text("#past-runs tbody tr:nth-child(2)"))
    page[f"#past-runs a[href$='{path.split('/')[-1]}']"].click()
    eventually(lambda: page.run("return document.querySelector('progress')?.value ?? 0") > 0)
    page[".working button"].click()
    eventually(lambda: "cancelled" in page.text("#summary"))
    assert daemon.get(path)["status"] == "cancelled"


EVERYDAY = [
    WALL,
    {**EGG, "t_start": -60, "output": {"times": ["min(0, R)", 3600], "x": [0, "R/2"]}},
    {"equation": "V_t + S^2*V_SS/50 = 0", "domain": [1, 2], "terminal": {"S": [1, 1.5, 2], "V": [0, 1, 0]},
     "boundary": {"left": 0, "right": 0}, "t_end": 1, "tolerance": 1e-3},
    {"equation": "d_dz(rho_c*h) = d_dy(k*h_y) - h_s", "time": "z", "initial": 1, "t_end": 0.1, "tolerance": 1e-3,
     "parameters": {"rho_c": 2, "h_s": 1, "k": {"h": [0, 1, 2], "values": [1, 2, 4], "interpolation": "cubic"}},
     "boundary": {"left": 1, "right": "h_y = 0"}},
    {"equation": "c_t = -c_x*c", "parameters": {"c_x": 2}, "unknowns": ["c"], "domain": {"s": [0, 1]}, "initial": "s",
     "boundary": {"left": "outflow", "right": "outflow"}, "t_end": 1},
    {"equation": "u_t = u_xx", "parameters": {"k": 0.5}, "exact": "exp(-t)*sin(x)", "t_end": 1, "dx": 0.25,
     "scheme": {"formula": "u_j^{n+1} = u_j^n + r*(u[n,j+1] - 2*u[n,j] + u[n,j-1])", "where": {"r": "2*k*dt/h^2"}}},
    {"equation": ["a_t + a_x = -b", "b_t + b_x = a"], "initial": {"a": {"x": [0, 0.5, 1], "values": [0, 1, 0]}, "b": 0},
     "boundary": {"left": ["a = 0", "b = 0"], "right": []}, "t_end": 1},
    {"equation": ["h_t + d_dx(h*w) = 0", "d_dt(h*w) + d_dx(h*w^2 + g*h^2/2) = 0"], "parameters": {"g": 1},
     "initial": {"h": 1, "w": "sin(2*pi*x)/9"}, "boundary": "periodic", "t_end": 1},
]


def test_the_fields_hold_examples_and_systems_unchanged(page, daemon):
    """Each spec is read back from the fields, as it is after an edit, both as typed and in its canonical form."""
    page.open(daemon.url)
    systems = [json.loads(line)["spec"] for line in (ROOT / "tests/reference/systems.jsonl").read_text().splitlines()]
    examples = [each["spec"] for each in daemon.get("/v1/examples")["examples"] if each["kind"] == "run"]
    checked = [(spec, daemon.post("/v1/validate", spec)) for spec in [*examples, *systems, *EVERYDAY]]
    cases = [(spec, reply["id"]) for typed, reply in checked for spec in (typed, reply["spec"])]
    held = page.run("return import('./assets/form.js').then((form) => JSON.parse(arguments[0]).map((spec) => {"
                    "form.showSpec(spec); const isKept = form.readSpec() === spec; form.forgetOpenedSpec();"
                    "return [isKept, JSON.stringify(form.readSpec())]; }))", json.dumps([spec for spec, _ in cases]))
    for (spec, expected), (is_kept, read) in zip(cases, held, strict=True):
        assert is_kept and daemon.post("/v1/validate", json.loads(read)).json.get("id") == expected, (spec, read)


def test_canonical_text_is_typeset_with_its_meaning(page, daemon):
    cases = {
        "a - (b - c)": "a - (b - c)",
        "-a^2 + (-a)^2*-b": "-{a}^{2} + {(-a)}^{2}\\,(-b)",
        "(a + b)/c/2*3": "\\frac{\\frac{a + b}{c}}{2}\\cdot 3",
        "u[n+1,j-1]^2 = 1e-7*k_f*u_xx": "{(u_{j-1}^{n+1})}^{2} = 10^{-7}\\,k_{\\mathrm{f}}\\,u_{xx}",
    }
    page.open(daemon.url)
    written = page.run("return import('./assets/latex.js').then(({toLatex}) => arguments[0]"
                       ".map((text) => toLatex(text, {coordinate: 'x', parameters: ['k_f']})))", list(cases))
    assert [re.sub(r"\\(left|right|mathopen{}|mathclose{})", "", tex) for tex in written] == list(cases.values())
    assert "\\nu" in page.run("return document.querySelector('#problem .equation annotation').textContent")


def test_a_typed_system_is_plotted_by_unknown_and_outlives_a_reload(page, daemon):
    page.refusals = [422]
    spec = {"equation": "u_t = u_xx", "exact": "exp(-t)*sin(x)", "t_end": "1/2"}
    page.follow_link(daemon, spec)
    eventually(lambda: page.plotted("profile-u"))
    page.type("#equation", "u_t = u_xx\nv_t = v_xx - 3v")
    eventually(lambda: page.text(".field-error").startswith("Line 2: column"))
    page.type("#equation", "u_t = u_xx\nv_t = v_xx - 3*v")
    page.type("#exact", "u = exp(-t)*sin(x)\nv = 9*exp(-4*t)*cos(x)")
    run = daemon.post("/v1/runs?include=solution", {**spec, "equation": ["u_t = u_xx", "v_t = v_xx - 3*v"],
                                                    "exact": {"u": spec["exact"], "v": "9*exp(-4*t)*cos(x)"}})
    v, exact = run["solution"]["v"], run["solution"]["exact"]["v"]
    eventually(lambda: page.plotted("profile-v") == {"v": v[-1], "exact": exact[-1]})
    page.browser.refresh()
    eventually(lambda: page.plotted("history-v"))
    assert page["#t_end"].get_attribute("value") == "1/2"
    page.click("#keep")
    page["#frame"].send_keys(Keys.HOME, Keys.ARROW_RIGHT)
    assert page.plotted("error-v") == {f"t = {t}": [a - b for a, b in zip(v[i], exact[i])]
                                       for i, t in ((1, 0.05), (10, 0.5))}
    shown = re.search(r"At t = 0.05,.* L∞ = ([^,]+)", page.text("figure:has(#error-v) figcaption"))[1]
    assert float(shown) == pytest.approx(run["error_norms"][1]["unknowns"]["v"]["linf"], rel=0.01, abs=0)
    page.click("#together")
    assert {"u, t = 0.5", "v, t = 0.05"} <= set(page.plotted("profile-u-v"))


def test_a_spreadsheet_becomes_plots_of_a_flux(page, daemon, tmp_path):
    page.refusals = [422]
    run = daemon.solve({**WALL, "parameters": {**WALL["parameters"], "outside": 0}})
    page.open(f"{daemon.url}/#/run/{run['id']}")
    (tmp_path / "weather.csv").write_bytes("Zeit;Wind;Außen °C\r\n0;1;5\r\n1;1;2,5\r\n2;3;8\r\n".encode("cp1252"))
    row = "[data-pointer='/parameters/outside']"
    page.click(f"{row} > button")
    page[f"{row} [type=file]"].send_keys(str(tmp_path / "weather.csv"))
    eventually(lambda: "columns" in page.text(f"{row} .field-error"))
    page.type(f"{row} [name=columns]", "1, Außen °C")
    expected = daemon.post("/v1/runs?include=solution", WALL)["solution"]
    dense = daemon.post("/v1/runs?include=solution", {**WALL, "output": {**WALL["output"], "frames": 201}})["solution"]
    eventually(lambda: page.plotted("series-loss") == {"loss": dense["loss"]})
    assert page.plotted("profile-flux") == {"flux": expected["flux"][-1]}
    assert "From 201 times" in page.text("figure:has(#map-flux)")
    page["#point"].send_keys(Keys.HOME)
    eventually(lambda: page.plotted("history-flux") == {"flux": [row[0] for row in dense["flux"]]})
    assert page.download("#series-loss", "CSV", tmp_path).read_text().splitlines()[-1] == f"loss,2,{dense['loss'][-1]}"
    image = page.download("#series-loss", "PNG", tmp_path).read_bytes()
    (width,), (per_metre,) = struct.unpack(">I", image[16:20]), struct.unpack(">I", image[41:45])
    assert image[37:41] == b"pHYs" and image[50:54] == struct.pack(">I", zlib.crc32(image[37:50]))
    assert 344 < width / per_metre / 0.0254 * 72.27 <= 345
    page.click("#tab-compare")
    page["#compare-form button"].click()
    compared = eventually(lambda: page.plotted("compare-plot").get("adaptive"))
    assert compared == pytest.approx(expected["T"][-1], abs=1e-3)
    page.click("#tab-solution")
    page.type("#quantities", "at(T, 0)")
    eventually(lambda: "name = expression" in page.text("#quantities ~ .field-error"))
    page.type("#quantities", "mean = integral(T)/L")
    page.type("#stop_when", "at(T, 0) <= 3" + Keys.ENTER)
    eventually(lambda: "t = 0.8" in page.text("#summary") and page.plotted("series-mean"))
    assert not page.plotted("series-loss") and not page["#fields"].is_displayed()


def test_the_token_is_asked_for_and_used_for_downloads(page, launch, tmp_path):
    page.refusals = [401]
    daemon = launch(env={"BURGERSD_TOKEN": "sesame"})
    page.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    page.browser.get(daemon.url)
    eventually(page["#token"].is_displayed)
    page.type("#token", "sesame" + Keys.ENTER)
    eventually(lambda: page.plotted("profile-u"))
    page.click("#run-actions button")
    assert eventually(lambda: [file.read_text() for file in tmp_path.glob("run-*.csv") if file.stat().st_size])[
        0].startswith("t,x,u,exact")
    command = page.copied("#run-actions button:last-child")
    assert command.startswith(f"curl '{daemon.url}/v1/runs' -H \"Authorization: Bearer $BURGERSD_")


def test_the_reference_is_drawn_and_a_phone_needs_no_sideways_scrolling(page, daemon):
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                 {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False})
    page.open(daemon.url)
    assert page["#spec"].location["y"] < page["#results"].location["y"]
    for place, words in {"solve": "Largest error", "runs": "burgers", "help": "Systems", "api": "/cancel"}.items():
        page[f"nav [data-page={place}]"].click()
        eventually(lambda: words in page.text(f"#page-{place}"))
        assert page.run("return document.documentElement.scrollWidth") <= 360
    page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert "default-src 'none'" in daemon.get("/").headers["Content-Security-Policy"]


def test_a_page_from_another_origin_calls_the_api(page, daemon, tmp_path):
    (tmp_path / "index.html").write_text('<link rel="icon" href="data:,">')
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.browser.get(f"http://localhost:{other.server_port}/")
        other.shutdown()
    cache, run = page.run("return fetch(arguments[0], {method: 'POST', headers: {'Content-Type': 'application/json'},"
                          " body: JSON.stringify(arguments[1])})"
                          ".then(async (r) => [r.headers.get('X-Cache'), await r.json()])",
                          daemon.url + "/v1/runs", FIRST)
    assert (cache, run["id"]) == ("miss", daemon.solve(FIRST)["id"])
