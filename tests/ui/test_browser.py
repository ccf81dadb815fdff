"""The app in real headless Chromium: one whole path, and what only a browser can show."""

import io
import re
import shutil
import socket
import tempfile
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd
import psutil
import pytest
from commands import Cli
from helpers import is_alive, progress, wait_until, write
from playwright.sync_api import expect, sync_playwright

import matchbench
from matchbench.analysis.verdict import judge
from matchbench.reports.charts import palette
from matchbench.runs.paper import demo
from matchbench.store.database import Database

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no Chromium on the PATH")
NASTY = "=<b>it's</b> **50%** _a_ $x$ :smile: [l](u)"
expect.set_options(timeout=120_000)


# Without a graphics card, Chromium spends most of its time on drawing spinners and fades.
NO_ANIMATION = """
const sheet = new CSSStyleSheet();
sheet.replaceSync(`
    *, ::before, ::after { animation: none !important; transition: none !important }
    [data-testid=stStatusWidget] { display: none !important }
`);
document.adoptedStyleSheets = [sheet];
"""


class App:
    """Finds things by CSS, since a search by role takes Chromium long on a page with charts."""

    def __init__(self, context, address):
        self.address, self._context = address, context

    @property
    def page(self):
        """The open tab, or else a new one. The app loads twice as fast in a tab that has had it."""
        return self._context.pages[0] if self._context.pages else self._context.new_page()

    def open(self, path, title):
        """Load a page from its address."""
        self.page.goto(f"{self.address}/{path}")
        self.wait_for(title)

    def go_to(self, title):
        """Follow the link to another page, which is much quicker than loading it."""
        self.link(title).click()
        self.wait_for(title)

    def link(self, title):
        return self.page.locator("a[data-testid$=NavLink]").filter(has_text=title).first

    def wait_for(self, title):
        expect(self.page.locator(f".stMain :is(h1, h2):has-text({title!r})")).to_be_visible()
        self.settle()

    def settle(self):
        self.page.wait_for_timeout(300)
        self.page.wait_for_selector("[data-testid=stApp][data-test-script-state=notRunning]")
        expect(self.page.get_by_test_id("stException")).to_have_count(0)
        expect(self.page.get_by_text("TypeError")).to_have_count(0)  # of a chart, in the browser

    def choose(self, label, option):
        box = self.page.locator(f"input[aria-label$={label!r}]")
        box.click()
        box.fill(option)
        self.page.locator("[role=option]").get_by_text(option, exact=True).click()
        box.blur()
        self.settle()

    def click(self, name):
        self.page.locator(f"button:has-text({name!r})").first.click()

    def shows(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def download(self, kind, at=0):
        self.settle()
        with self.page.expect_download() as download:
            self.page.get_by_test_id("stDownloadButton").filter(has_text=kind).nth(at).click()
        return Path(download.value.path()).read_bytes()


@pytest.fixture(scope="module")
def context():
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    flags += ["--disable-gpu", "--disable-software-rasterizer"]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=flags)
        context = browser.new_context(viewport={"width": 1280, "height": 600})
        context.set_default_timeout(120_000)
        context.add_init_script(NO_ANIMATION)
        yield context


class Server:
    def __init__(self, cli, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.address, self.db = f"http://127.0.0.1:{port}", folder / "app.duckdb"
        started = cli.start("ui", "--port", port, "--no-browser", "--db", self.db)
        self._process = psutil.Process(started.pid)
        if hasattr(self._process, "cpu_affinity"):  # so that its runs start no workers
            self._process.cpu_affinity(self._process.cpu_affinity()[-1:])
        threading.Thread(target=started.stderr.read, daemon=True).start()  # or the pipe may fill
        listening = wait_until(
            lambda: [c.laddr for c in self._process.net_connections() if c.status == "LISTEN"]
        )
        assert listening == [("127.0.0.1", port)]

    def clear(self):
        """End the runs that the app has launched, and take its database away."""
        children = self._process.children(recursive=True)
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        wait_until(lambda: not any(map(is_alive, children)))
        # A page that is still being drawn may add a lock file, so the folder is moved at once.
        folder = self.db.parent
        folder.rename(tempfile.mkdtemp(dir=folder.parent))
        folder.mkdir(exist_ok=True)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    cli = Cli()
    try:
        yield Server(cli, tmp_path_factory.mktemp("app"))
    finally:
        cli.kill_all()


@pytest.fixture
def app(context, server, monkeypatch):
    """The app on an empty database, which is also the test's default one."""
    monkeypatch.setenv("MATCHBENCH_DB", str(server.db))
    app, requests = App(context, server.address), []
    context.on("request", listener := lambda request: requests.append(request.url))
    yield app
    app.page.goto(f"{app.address}/_stcore/health")  # leave the app, but keep its scripts loaded
    context.remove_listener("request", listener)
    server.clear()
    assert requests
    assert all(url.startswith((app.address, "data:", "blob:")) for url in requests)


def test_from_an_empty_database_to_the_decisions_with_names_that_stay_text(app):
    def upload(at, name, rows):
        with app.page.expect_response(lambda response: "upload_file" in response.url):
            app.page.locator("input[type=file]").nth(at).set_input_files(
                write(name, "\n".join(rows))
            )

    app.open("", "matchbench")
    app.click("Use my own data")
    app.page.get_by_text("Allowed pairs or bids, and a log").click()
    app.shows("Log of past requests")
    upload(
        0, f"{NASTY.replace('/', '')}.csv", ["request,courier", "<i>a</i>,x", "<i>a</i>,=y", "b,x"]
    )
    times = "09:00,<i>a</i>", "10:00,b"
    upload(1, "log.csv", ["time,request", *(f"2024-03-0{d} {t}" for d in "123" for t in times)])
    app.click("Next: say what the columns mean")
    app.click("Find the best rule")
    app.shows("How each rule did")
    [name] = matchbench.list_graphs()["name"]
    assert "**50%** _a_ $x$ :smile: [l](u)" in name
    assert matchbench.load_graph(name).online_labels == ("<i>a</i>", "b")
    assert name in app.page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
    app.click("Next: see its decisions")
    app.shows("Not served")
    assert list(pd.read_csv(io.BytesIO(app.download("CSV", -1)))["online"]) == ["<i>a</i>", "b"]

    app.go_to("Runs")
    app.page.get_by_test_id("stDataFrame").click(position={"x": 200, "y": 52})
    app.wait_for("Run 1")
    app.go_to("Runs")


@pytest.fixture
def small_demo(short_demo, monkeypatch):
    """Give the demo's two large sweeps fewer and smaller graphs."""
    load = demo.load_experiment
    smaller = {"molloy-reed": {"n": 40, "tau": "1,2", "kappa": "6,36"}, "erdos-renyi": {"n": 40}}

    def shrunk(path):
        whole = load(path)
        sweeps = [
            replace(each, params=smaller.get(each.target, each.params)) for each in whole.sweeps
        ]
        return replace(whole, sweeps=sweeps)

    monkeypatch.setattr(demo, "load_experiment", shrunk)


def test_the_demo_fills_every_page_and_the_selection_lives_in_the_url(app, tab, small_demo):
    assert tab.open().click("Run a benchmark").said("header") == "Explore"
    recommended = judge(Database(), 1, 0).recommended
    assert f"{recommended} " in tab.open("choose").said("success", "warning")
    assert re.search(r"[1-9]\d* rows$", tab.open("sql").said("caption"))

    # A bookmark from when Explore was the first page.
    app.open("?source=molloy-reed&at_kappa=36.0&axis=tau&supply=true", "Explore")
    legend = app.page.locator(".role-legend").first.locator(".role-legend-label text")
    expect(legend).to_have_count(16)
    boxes = legend.evaluate_all("all => all.map(e => [e.getBoundingClientRect(), e.textContent])")
    as_read = [text for _, text in sorted(boxes, key=lambda b: (round(b[0]["y"]), b[0]["x"]))]
    assert as_read == sorted(as_read, key=lambda text: palette.order(text.split()[0]))
    app.shows("Heat map of")
    place = app.link("SQL").bounding_box()

    app.shows("Arrivals so far")
    app.choose("Algorithms", "JailletLu(g)")
    expect(app.page).to_have_url(re.compile("algorithm=JailletLu"))
    rows = app.download("CSV").decode().splitlines()[1:]
    assert len(rows) == 2
    assert all("kappa=36.0,JailletLu(g)" in row for row in rows)
    assert b"JailletLu" in app.download("SVG")
    assert app.download("PNG").startswith(b"\x89PNG")

    app.page.get_by_label("Clear all").last.click()
    app.go_to("Compare")
    cells = app.page.get_by_test_id("stVegaLiteChart").first.locator(".mark-rect.role-mark")
    expect(cells).to_have_count(1)  # one piece
    assert cells.bounding_box()["width"] > 0.75 * app.page.viewport_size["width"]
    assert f"{recommended} " in app.page.get_by_test_id("stAlert").first.inner_text()
    app.go_to("Paper")
    app.shows("42 of 112 cells")
    app.go_to("Datasets")
    app.shows("How many partners each has")
    app.page.get_by_text("Step through a trial").click()
    app.shows("of 1 matched")
    app.settle()
    assert app.link("SQL").bounding_box()["x"] == pytest.approx(place["x"], abs=6)


def test_a_launched_run_outlives_its_tab(app):
    app.open("runs", "Runs")
    app.page.locator("input[aria-label=Parameters]").fill("n=20")
    app.page.locator("input[aria-label=Trials]").fill("10000000")
    app.click("Launch")
    app.wait_for("Run 1")
    app.page.close()
    before = progress().trials_done
    wait_until(lambda: progress().trials_done > before)
    assert progress().state == "running"
