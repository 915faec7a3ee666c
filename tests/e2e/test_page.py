"""The web page, in headless Chromium, against the real daemon."""

import functools
import http.server
import json
import os
import shutil
import threading

import pytest
from harness import EGG, FIRST, SANITIZED, WALL, endless, eventually
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

pytestmark = pytest.mark.skipif(SANITIZED, reason="the page is the same in every build")


def start_browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
                 "disable-component-update", "disable-sync", "window-size=1360,1000"):
        options.add_argument("--" + flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class Page:
    def __init__(self, browser):
        self.browser = browser
        self.refusals = []

    def __getitem__(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def run(self, script, *arguments):
        return self.browser.execute_script(script, *arguments)

    def text(self, selector):
        return self.run("return document.querySelector(arguments[0])?.innerText ?? ''", selector)

    def type(self, selector, text):
        self[selector].send_keys(Keys.CONTROL, "a")
        self[selector].send_keys(text)

    def plotted(self, canvas):
        return dict(self.run("return (window.Chart?.getChart(arguments[0])?.data.datasets ?? [])"
                             ".map(({label, data}) => [label, data.map(({y}) => y)])", canvas))

    def open(self, url):
        self.browser.get(url)
        eventually(lambda: self.plotted("profile"))

    def shown_run(self):
        return "/v1/runs/" + self.browser.current_url.split("#/run/")[1]


@pytest.fixture(scope="module")
def browser():
    with start_browser() as started:
        yield started


@pytest.fixture
def page(browser, launch):
    """Requires a clean console, but for the browser's own note of each refusal that a test expects."""
    opened = Page(browser)
    yield opened
    errors = [entry["message"] for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
    browser.get("about:blank")
    assert [error for error in errors if not any(f"status of {code}" in error for code in opened.refusals)] == []


def test_it_opens_solved_and_plays(page, daemon):
    page.open(daemon.url)
    solution = daemon.get(page.shown_run() + "/solution")
    assert page.plotted("profile") == {"adaptive": solution["u"][-1], "exact": solution["exact"][-1]}
    assert page.plotted("error")["error"] == [u - e for u, e in zip(solution["u"][-1], solution["exact"][-1])]
    page["#frame"].send_keys(Keys.HOME)
    assert page.plotted("profile")["adaptive"] == solution["u"][0]
    page["#play"].click()
    eventually(lambda: page.plotted("profile")["adaptive"] in solution["u"][3:])
    # The front has u = 1, yellow, on its left and u = 0, purple, on its right.
    left, right = page.run("const {ctx, chartArea: a} = Chart.getChart('heat');"
                           "return [a.left + 5, a.right - 5]"
                           ".map((x) => [...ctx.getImageData(x, a.top + 50, 1, 1).data])")
    assert left[:3] == pytest.approx([253, 231, 37], abs=3) and right[:3] == pytest.approx([68, 1, 84], abs=3)


def test_an_example_runs_and_redraws_as_a_parameter_changes(page, daemon):
    page.open(daemon.url)
    Select(page["#example"]).select_by_value("huxley-case-05-published")
    eventually(lambda: "exact-not-a-solution" in page.text("#notices"))
    example = daemon.get("/v1/examples/huxley-case-05-published").json
    assert page.shown_run() == daemon.solve(example)["links"]["self"]
    assert "nsfd2" in page.text("#scheme") and "exact-implicit" not in page.text("#scheme")
    page.type("#parameter-gamma", "0.25")
    example["parameters"]["gamma"] = 0.25
    expected = daemon.post("/v1/runs?include=solution", example)["solution"]["u"][-1]
    eventually(lambda: page.plotted("profile")["nsfd1"] == expected)


def test_the_form_holds_every_example_unchanged(page, daemon):
    page.open(daemon.url)
    for example in daemon.get("/v1/examples")["examples"]:
        if example["kind"] == "run":
            Select(page["#example"]).select_by_value(example["name"])
            expected = daemon.post("/v1/validate", example["spec"])["id"]
            eventually(lambda: page.shown_run().endswith(expected))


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
    eventually(lambda: page.text(".field-error") == "" and "exact" not in page.plotted("profile"))
    eventually(lambda: daemon.get(page.shown_run())["spec"]["parameters"] == {"k": 0.1})


def test_schemes_are_compared(page, daemon):
    page.open(daemon.url)
    page["#tab-solution"].send_keys(Keys.ARROW_RIGHT)
    page["#compared [value=nsfd]"].click()
    page["#compare-form button"].click()
    plotted = eventually(lambda: page.plotted("compare-plot"))
    assert list(plotted) == ["adaptive", "weno5", "crank-nicolson", "nsfd", "exact"]
    for scheme in "weno5", "nsfd":
        spec = {**daemon.get("/v1/examples/burgers-front").json, "scheme": scheme, "intervals": 40}
        assert plotted[scheme] == daemon.post("/v1/runs?include=solution", spec)["solution"]["u"][-1]


def test_convergence_is_measured(page, daemon):
    page.open(daemon.url)
    page["#tab-converge"].click()
    page["#converge-form button"].click()
    plotted = eventually(lambda: page.plotted("converge-plot"))
    rows = daemon.get(daemon.get("/v1/studies")["studies"][0]["links"]["self"])["rows"]
    assert plotted["weno5"] + plotted["crank-nicolson"] == [row["linf"] for row in rows]
    assert float(page.text("#converge-table tbody tr:last-child td:last-child")) == pytest.approx(2, abs=0.05)


def test_links_reopen_runs_and_a_long_one_is_cancelled(page, daemon):
    solved = daemon.post("/v1/runs?include=solution", FIRST)
    page.open(f"{daemon.url}/#/run/{solved['id']}")
    assert page.plotted("profile")["nsfd1"] == solved["solution"]["u"][-1]
    assert page["#parameter-alpha"].get_attribute("value") == "0.5"
    path = daemon.submit(endless())
    page["nav [data-page=runs]"].click()
    eventually(lambda: page.text("#history tbody tr:nth-child(2)"))
    page["#history a"].click()
    eventually(lambda: page.run("return document.getElementById('progress').value") > 0)
    page["#cancel"].click()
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
]


def test_the_form_holds_names_tables_and_quantities_unchanged(page, daemon):
    for spec in EVERYDAY:
        run = daemon.solve(spec)
        page.browser.get(f"{daemon.url}/#/run/{run['id']}")
        eventually(lambda: page["#equation"].get_attribute("value") == run["spec"]["equation"])
        held = page.run("return import('./assets/form.js').then(({readSpec}) => JSON.stringify(readSpec()))")
        assert daemon.post("/v1/validate", json.loads(held))["id"] == run["id"]
    assert "s from" in page.text("#spec") and "c at t = 0" in page.text("#state")
    page["nav [data-page=runs]"].click()
    eventually(lambda: "outside a table in t" in page.text("#history"))


def test_a_spreadsheet_becomes_plots_of_a_flux(page, daemon, tmp_path):
    page.refusals = [422]
    run = daemon.solve({**WALL, "parameters": {**WALL["parameters"], "outside": 0}})
    page.open(f"{daemon.url}/#/run/{run['id']}")
    (tmp_path / "weather.csv").write_bytes("Zeit;Wind;Außen °C\r\n0;1;5\r\n1;1;2,5\r\n2;3;8\r\n".encode("cp1252"))
    row = "[data-pointer='/parameters/outside']"
    page[f"{row} > button"].click()
    page[f"{row} [type=file]"].send_keys(str(tmp_path / "weather.csv"))
    eventually(lambda: "columns" in page.text(f"{row} .field-error"))
    page.type(f"{row} [name=columns]", "1, Außen °C")
    expected = daemon.post("/v1/runs?include=solution", WALL)["solution"]
    eventually(lambda: page.plotted("series-loss") == {"loss": expected["loss"]})
    Select(page["#field"]).select_by_value("flux")
    assert page.plotted("profile") == {"adaptive": expected["flux"][-1]}
    assert page["#heat"].get_attribute("aria-label") == "flux over z and t, in colour"
    page["#tab-compare"].click()
    page["#compare-form button"].click()
    assert eventually(lambda: page.plotted("compare-plot"))["adaptive"] == pytest.approx(expected["T"][-1], abs=1e-3)
    page.type("#quantities", "at(T, 0)")
    eventually(lambda: "name = expression" in page.text("#quantities ~ .field-error"))
    page.type("#quantities", "mean = integral(T)/L")
    page.type("#stop_when", "at(T, 0) <= 3" + Keys.ENTER)
    eventually(lambda: "t = 0.8" in page.text("#summary") and page.plotted("series-mean"))
    assert not page.plotted("series-loss") and not page["#field"].is_displayed()


def test_the_token_is_asked_for_and_used_for_downloads(page, launch, tmp_path):
    page.refusals = [401]
    daemon = launch(env={"BURGERSD_TOKEN": "sesame"})
    page.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    page.browser.get(daemon.url)
    eventually(page["#token"].is_displayed)
    page.type("#token", "sesame" + Keys.ENTER)
    eventually(lambda: page.plotted("profile"))
    page["#run-actions button"].click()
    assert eventually(lambda: [file.read_text() for file in tmp_path.glob("run-*.csv") if file.stat().st_size])[
        0].startswith("t,x,u,exact")
    page.run("navigator.clipboard.writeText = async (text) => { window.copied = text; }")
    page["#run-actions button:last-child"].click()
    assert page.run("return copied").startswith(f"curl '{daemon.url}/v1/runs' -H \"Authorization: Bearer $BURGERSD_")


def test_the_reference_is_drawn_and_a_phone_needs_no_sideways_scrolling(page, daemon):
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                 {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False})
    page.open(daemon.url)
    for place, words in ("solve", "Largest error"), ("runs", "burgers"), ("api", "/v1/studies/{id}/cancel"):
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
