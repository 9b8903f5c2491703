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
        if browser.current_url.startswith("http"):
            browser.execute_script("localStorage.clear(); sessionStorage.clear()")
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

    def click(self, selector, words):
        self.wait_for(selector, words)
        found = self.browser.find_elements("css selector", selector)
        next(node for node, text in zip(found, self.texts(selector), strict=True) if words in text).click()

    def query(self):
        return self.browser.execute_script("return ace.edit('editor').getValue()")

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
    assert page.texts("tbody td .iri") == [":staff1", ":staff2"]
    assert page.texts("tr.added td .iri") == [":staff2"]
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
    assert page.texts("tbody td .iri") == [":staff1"]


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
    for _ in range(12):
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
        ("ASK { ?x a ", "nigh", "ASK { ?x a :X_1"),
        ("ASK { ?x ", "kno", "ASK { ?x :knows"),
        ("ASK { FILTER(", "strst", "ASK { FILTER(STRSTARTS()"),
        ("PREFIX ", "ow", "PREFIX owl: <http://www.w3.org/2002/07/owl#>"),
    ],
)
def test_completion(page, before, typed, after):
    page.write(before)
    page.press(typed)
    page.wait_for(".ace_autocomplete .ace_selected", after.removeprefix(before).removesuffix("()"))
    page.press(ENTER)
    assert page.query() == after


def test_data_and_errors_are_text(page):
    page.run("SELECT ?x { :markup :note ?x FILTER(?x != '<b>x</b>') }", "1 row")
    assert page.texts("td .literal") == ["\"<img src=x onerror='window.hacked=1'><b>é</b>\""]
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


@pytest.mark.parametrize(("suffix", "start"), [("csv", "x\nhttp"), ("tsv", "?x\n<http"), ("json", "{")])
def test_download(page, tmp_path, suffix, start):
    page.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    page.run(PROFESSORS, "2 rows")
    page.find(f"#download-{suffix}").click()
    file = tmp_path / f"result.{suffix}"
    eventually(lambda: file.exists() and file.read_text().count("#staff") == 2)
    assert file.read_text().startswith(start)


def test_labels_are_shown_everywhere_and_stay_text(page):
    markup = "<img src=x onerror='window.hacked=1'>"
    page.run("SELECT ?x { ?x a :X_2 }", "1 row")
    assert page.texts("td .iri") == [markup]
    page.find("td.why").click()
    page.wait_for("#proof .reason", "SubClassOf(night <b>owl</b> bird)")
    page.find("td .iri").click()
    page.wait_for("#term h2", markup)
    page.find("#search").send_keys("OWL nig")
    assert page.texts("#found .iri") == ["night <b>owl</b>"]
    page.click("#term button", "Graph")
    page.wait_for("#drawing text", "night <b>owl</b>")
    assert page.texts("main img, main b, dialog img, dialog b") == []
    page.press(ESCAPE)
    page.find("#spelling").send_keys("Short")
    assert page.texts("td .iri") == [":x_3"]


def test_from_the_tree_to_a_count_and_to_the_proof_of_a_superclass(page):
    page.find("#class-tab").click()
    page.wait_for("#class-tree", ":Person")
    assert ":Professor" not in page.texts("#class-tree .iri")
    page.find("#search").send_keys("profe")
    page.find("#found .iri").click()
    page.click("#term button", "Show in tree")
    assert page.texts("#class-tree li li li .iri") == [":Lecturer", ":Professor"]
    page.click("#class-tree li li li:last-child button", "Count")
    page.wait_for("#class-tree li li li:last-child button", "2")
    page.click("#term li.added button", "Why?")
    page.wait_for("#term .proof", "SubClassOf(:Staff :Person)")


def test_the_proof_of_an_individual_s_entailed_triple(page):
    page.run(PROFESSORS, "2 rows")
    page.find("tr.added .iri").click()
    page.click("#term li.added button", "Why?")
    page.wait_for("#term .proof", ":student2 :supervisedBy :staff2")


def test_the_graph_of_a_construct_grows_at_a_clicked_node(page):
    page.run("CONSTRUCT WHERE { :staff1 :memberOf ?unit }", "1 triple")
    page.find("#draw").click()
    assert page.texts(".node text") == [":staff1", ":computing"]
    assert page.texts(".edge.added text") == [":memberOf"]
    page.click(".node", ":computing")
    page.wait_for(".node text", ":logicLab")


def test_sorting_and_paging(page):
    page.run(f"SELECT ?n {{ VALUES ?n {{ 1e3 -2.5 {' '.join(map(str, range(148)))} }} }}", "150 rows")
    page.find("#sort-0").click()
    assert page.texts("td .literal") == ["-2.5", *map(str, range(99))]
    page.find("#sort-0").click()
    assert page.texts("td .literal")[:2] == ["1e3", "147"]
    page.find("#next").click()
    assert page.texts("td .literal") == [*map(str, range(48, -1, -1)), "-2.5"]


def test_tabs_keep_their_results_and_outlast_a_reload_as_the_history_does(page):
    page.run(PROFESSORS, "2 rows")
    page.click("#examples button", "teachers")
    assert (":teaches" in page.query(), page.texts("td")) == (True, [])
    page.click("#query-tabs button", "Query 1")
    assert page.texts("td .iri") == [":staff1", ":staff2"]
    page.write("ASK {}")
    page.browser.refresh()
    page.wait_for("#overview", "classes")
    assert (page.texts("#query-tabs button:not(.close)"), page.query()) == (["Query 1", "teachers"], "ASK {}")
    page.click("#history .entry", ":Professor")
    assert page.query() == PROFESSORS


def test_a_link_opens_its_query(page):
    query = 'ASK { ?x :name "a+b & é#%" }'
    page.write(query)
    page.browser.execute_script("navigator.clipboard.writeText = async (text) => (window.copied = text)")
    page.find("#link").click()
    link = page.browser.execute_script("return window.copied")
    page.write("ASK {}")
    page.browser.get("about:blank")
    page.browser.get(link)
    page.wait_for("#overview", "classes")
    assert page.query() == query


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
