"""The page, in headless Chromium."""

import os
import shutil

import pytest

from benchmarks.served import ENDLESS, serving
from tests.support.served import CAMPUS
from tests.support.waiting import eventually

pytestmark = pytest.mark.service
CONTROL, ENTER, ESCAPE, TAB, DOWN, RIGHT = "\ue009", "\ue007", "\ue00c", "\ue004", "\ue015", "\ue014"
PROFESSORS = "SELECT ?x { ?x a :Professor } ORDER BY ?x"
_QUIET = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    from selenium import webdriver

    chromium, driver = shutil.which("chromium") or shutil.which("google-chrome"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("Chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    as_root = ["no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    offline = "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    for flag in (*_QUIET.split(), *as_root, offline, f"user-data-dir={tmp_path_factory.mktemp('chromium')}"):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as started:
        yield started


class Page:
    def __init__(self, browser, served, width=1366, height=768):
        self.browser = browser
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.get_log("browser")
        browser.get(served.url.removesuffix("sparql"))

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )

    def wait_for(self, selector, words):
        eventually(lambda: any(words in text for text in self.texts(selector)))

    def write(self, query):
        self.browser.execute_script("ace.edit('editor').setValue(arguments[0], 1); ace.edit('editor').focus()", query)

    def press(self, *keys):
        self.browser.switch_to.active_element.send_keys(*keys)

    def run(self, query, status):
        self.write(query)
        self.press(CONTROL, ENTER)
        self.wait_for("#status", status)


@pytest.fixture
def page(browser, campus):
    opened = Page(browser, campus)
    opened.wait_for("#overview", "classes")
    yield opened
    complaints = [entry["message"] for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
    assert [text for text in complaints if "status of 400" not in text] == []


def test_results_with_their_rewriting_timings_and_unused_axioms(page):
    page.run(PROFESSORS, "1 added by reasoning")
    assert page.texts("tbody td.iri") == [":staff1", ":staff2"]
    assert page.texts("tr.added td.iri") == [":staff2"]
    assert ":supervisedBy" in page.find("#rewriting").text
    assert "SELECT" in page.texts("#editor .ace_keyword")
    page.find("#execution-tab").click()
    assert [text.split()[1] in ("ms", "s") for text in page.texts("#execution dd")] == [True, True]
    assert "university#supervisedBy>" in page.find("#execution").text
    page.find("#unused-tab").click()
    assert "Café" in page.find("#unused").text


def test_the_reasoning_switch(page):
    page.run(PROFESSORS, "2 rows")
    page.find("#reasoning").click()
    page.wait_for("#status", "without reasoning")
    assert page.texts("tbody td.iri") == [":staff1"]


def test_the_proof_of_a_clicked_row(page):
    page.run(PROFESSORS, "2 rows")
    page.find("tr.added").click()
    page.wait_for("#proof li li > code", ":student2 :supervisedBy :staff2")
    assert page.find("#proof").is_displayed()


def test_why_there_is_no_row(page):
    page.run("SELECT ?x { ?x a :professor }", "0 rows")
    page.find("#why").click()
    page.wait_for("#proof .finding", ":Professor")


def test_the_keyboard_alone_reaches_a_proof_and_the_tabs(page):
    page.run(PROFESSORS, "2 rows")
    page.press(ESCAPE)
    for _ in range(8):
        if page.browser.switch_to.active_element.tag_name != "tr":
            page.press(TAB)
    page.press(DOWN)
    page.press(ENTER)
    page.wait_for("#proof .answer", ":staff2")
    page.press(TAB)
    page.press(RIGHT)
    assert page.find("#unused").is_displayed()


@pytest.mark.parametrize(
    ("before", "typed", "after"),
    [
        ("ASK { ?x a ", ":Doc", "ASK { ?x a :DoctoralStudent"),
        ("ASK { ?x ", "superv", "ASK { ?x :supervisedBy"),
        ("ASK { ?person a ?c . ", "?pe", "ASK { ?person a ?c . ?person"),
    ],
)
def test_completion(page, before, typed, after):
    page.write(before)
    page.press(typed)
    page.wait_for(".ace_autocomplete .ace_selected", after.split()[-1])
    page.press(ENTER)
    assert page.browser.execute_script("return ace.edit('editor').getValue()") == after


def test_data_and_errors_are_text(page):
    page.run("SELECT ?x { :markup :note ?x FILTER(?x != '<b>x</b>') }", "1 row")
    assert page.texts("td.literal") == ["\"<img src=x onerror='window.hacked=1'><b>é</b>\""]
    page.find("tbody tr").click()
    page.wait_for("#proof", "<img src=x")
    assert page.texts("main img, main b") == []
    page.run("SELECT <b>x</b> {}", "Failed")
    assert "SELECT <b>x</b>" in page.find(".notice.error").text
    assert page.texts("main b") == []


def test_warnings_are_shown(page):
    page.run("SELECT ?x { ?x a :Shop }", "0 rows")
    assert "may miss answers" in page.find(".notice.warning").text


def test_stop(page):
    page.run(ENDLESS.replace("?h ", "?h . ?i ?t ?j "), "Running")
    page.find("#stop").click()
    page.wait_for("#status", "Stopped")


def test_download(page, tmp_path):
    page.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    page.run(PROFESSORS, "2 rows")
    page.find("#download").click()
    eventually(
        lambda: (tmp_path / "result.tsv").exists() and (tmp_path / "result.tsv").read_text().count("#staff") == 2
    )


def test_a_phone_needs_no_sideways_scrolling(browser, campus):
    page = Page(browser, campus, 360, 740)
    page.run("SELECT * { ?s ?p ?o } LIMIT 50", "50 rows")
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def test_it_asks_for_the_token(browser):
    with serving(*CAMPUS, "--token", "s3cret") as served:
        page = Page(browser, served)
        page.wait_for("dialog[open]", "needs its token")
        page.press("wrong", ENTER)
        page.wait_for("dialog[open]", "refused")
        page.press("s3cret", ENTER)
        page.wait_for("#overview", "classes")
        page.run(PROFESSORS, "2 rows")
