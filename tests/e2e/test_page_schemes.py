"""The web page's views of schemes and studies."""

import json

import pytest
from browser import browser_fixture, page_fixture  # noqa: F401
from harness import FIRST, SANITIZED, endless, eventually
from selenium.webdriver.common.keys import Keys

pytestmark = pytest.mark.skipif(SANITIZED, reason="the page is the same in every build")


def shown_study(page, daemon, view, count):
    eventually(lambda: page.text(f"#{view}-table h3") == f"{count} runs")
    return daemon.get("/v1/studies/" + page.browser.current_url.split("#/study/")[1])


def test_an_edit_to_a_built_in_scheme_changes_its_step_limit(page, daemon):
    page.follow_link(daemon, FIRST, "analysis")
    before = daemon.post("/v1/analysis", FIRST)
    eventually(lambda: page.text("#verdict-stability h3") == f"Stable for dt ≤ {before['stable_dt']}")
    page.click("#edit-formula")
    where = page["#where"].get_attribute("value").replace("psi = E(beta, dx)", "psi = dx")
    page.run("where.value = arguments[0]; where.dispatchEvent(new Event('input', {bubbles: true}))", where)
    scheme = {"formula": page["#formula"].get_attribute("value"), "bounds": [0, "gamma"],
              "where": dict(line.split(" = ") for line in where.splitlines())}
    after = daemon.post("/v1/analysis", {**FIRST, "scheme": scheme})
    assert after["stable_dt"] < FIRST["dt"] < before["stable_dt"]
    eventually(lambda: page.text("#verdict-stability h3") == f"Stable for dt ≤ {after['stable_dt']}")
    assert f"Before the last change: dt ≤ {before['stable_dt']}" in page.text("#verdict-stability")
    assert float(page.text("#counterexample strong")) == pytest.approx(after["counterexample"]["new"])
    assert page.plotted("damping")["my-nsfd1"] == after["curves"]["damping"]


def test_schemes_are_compared_at_the_forms_steps_and_a_refused_one_is_left_out(page, daemon, tmp_path):
    page.refusals = [422]
    spec = {**FIRST, "stop_when": "at(u, 0) > 2"}
    page.follow_link(daemon, spec)
    eventually(lambda: page.plotted("profile-u"))
    page["#tab-solution"].send_keys(Keys.ARROW_RIGHT, Keys.ARROW_RIGHT)
    for scheme in "eefdm", "adm":
        page.click(f"#compare-schemes [value={scheme}]")
    page.click("#compare-form button")
    rows = shown_study(page, daemon, "compare", 2)["rows"]
    assert [(row["values"]["scheme"], row["dt"]) for row in rows] == [("eefdm", 0.005), ("nsfd1", 0.005)]
    assert "adm is left out" in page.text("#compare-notices")
    assert page.plotted("compare-plot")["nsfd1"] == daemon.post("/v1/runs?include=solution", spec)["solution"]["u"][-1]
    page.choose("#compare-columns", "norm")
    page.choose("#compare-pivot", "scheme")
    last = page.download("#compare-table", "CSV", tmp_path).read_text().splitlines()[-1]
    assert [float(cell) for cell in last.split(",")[-2:]] == [row["linf"] for row in rows]


def test_convergence_groups_its_warnings_and_outlives_a_reload(page, daemon, tmp_path):
    page.follow_link(daemon, {**daemon.get("/v1/examples/huxley-case-07").json, "t_end": 1, "output": None})
    eventually(lambda: page.plotted("profile-u"))
    page.click("#tab-converge")
    page.click("#converge-form button")
    rows = shown_study(page, daemon, "converge", 4)["rows"]
    assert [(row["status"], row["dt"]) for row in rows] == [("succeeded", 0.005 / 4**level) for level in range(4)]
    assert page.text("#converge-notices").count("under-resolved") == 1 < sum(len(row["warnings"]) for row in rows)
    assert "tikzpicture" in page.download("#converge-plot", "pgfplots", tmp_path).read_text()
    link = page.copied("#converge-actions button")
    for reopen in page.browser.refresh, lambda: (page.browser.get("about:blank"), page.browser.get(link)):
        reopen()
        eventually(lambda: page.plotted("converge-plot") == {"nsfd1": [row["linf"] for row in reversed(rows)]})
    page["nav [data-page=runs]"].click()
    eventually(lambda: "burgers-huxley" in page.text("#past-studies"))


def test_the_controls_hold_every_study_and_rows_show_before_the_last_ends(page, daemon):
    page.refusals = [422]
    page.open(daemon.url)
    for example in daemon.get("/v1/examples")["examples"]:
        if example["kind"] == "study":
            assert page[f"#example [value={example['name']}]"]
            read = page.run("return import('./assets/study_forms.js').then(({STUDY_FORMS: {study}}) => {"
                            "study.show(JSON.parse(arguments[0])); return JSON.stringify(study.read()); })",
                            json.dumps(example["spec"]))
            assert all(json.loads(read).get(key) == example["spec"].get(key) for key in ("vary", "refine"))
    page.follow_link(daemon, {"base": FIRST, "vary": {"case": [{"t_end": 1}, endless()]}}, "study")
    eventually(lambda: page.text("#study-table h3") == "1 of 2 runs; running")
    page[".working button"].click()
    eventually(lambda: page.text("#study-table h3") == "1 of 2 runs; cancelled")
    page.type("#vary", "parameters.beta = 1, 2x" + Keys.CONTROL + Keys.ENTER)
    eventually(lambda: "operator is missing" in page.text("#vary ~ .field-error"))
