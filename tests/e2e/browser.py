"""Headless Chromium for the tests of the web page. A module imports the two fixtures to use them."""

import json
import os
import shutil
from urllib.parse import quote

import pytest
from harness import eventually
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select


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
        eventually(lambda: self.run("return document.querySelector('#histories canvas')"))

    def follow_link(self, daemon, spec, view="solve"):
        self.browser.get(f"{daemon.url}/#/{view}/{quote(json.dumps(spec), safe='')}")

    def choose(self, selector, value):
        Select(self[selector]).select_by_value(value)

    def click(self, selector):
        """Brings it to the middle first, from under any bar that sticks to the window's edge."""
        self.run("arguments[0].scrollIntoView({block: 'center'})", self[selector])
        self[selector].click()

    def download(self, within, label, folder):
        """Presses a button in the card or the element that a selector names, and gives the file."""
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
        before = set(folder.iterdir())
        self.run("const place = document.querySelector(arguments[0]);"
                 "[...(place.closest('figure') ?? place).querySelectorAll('button')]"
                 ".find((each) => each.textContent === arguments[1]).click()", within, label)
        return eventually(lambda: [file for file in set(folder.iterdir()) - before
                                   if file.suffix in (".csv", ".png", ".tex") and file.stat().st_size])[0]

    def copied(self, selector):
        self.run("navigator.clipboard.writeText = async (text) => { window.copied = text; }")
        self.click(selector)
        return self.run("return copied")

    def shown_run(self):
        return "/v1/runs/" + self.browser.current_url.partition("#/run/")[2]


@pytest.fixture(scope="module", name="browser")
def browser_fixture():
    with start_browser() as started:
        yield started


@pytest.fixture(name="page")
def page_fixture(browser, launch):
    """Requires a clean console, but for the browser's own note of each refusal that a test expects."""
    opened = Page(browser)
    yield opened
    errors = [entry["message"] for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
    browser.get("about:blank")
    assert [error for error in errors if not any(f"status of {code}" in error for code in opened.refusals)] == []
