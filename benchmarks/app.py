"""The time from changing a filter to seeing the new chart, with ten million result rows."""

import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import duckdb
from playwright.sync_api import Page, sync_playwright

import matchbench
from benchmarks.measuring import Rows, seconds

_COPIES = 800  # of one real trial at each of 900 points, with 14 rows each


def filters(folder: Path) -> Rows:
    if not (chromium := shutil.which("chromium")):
        print("Left out: there is no `chromium` on the PATH.")
        return
    print(f"{_fill(db := folder / 'app.duckdb'):,} result rows.\n")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    line = [
        sys.executable,
        "-m",
        "matchbench",
        "ui",
        f"--port={port}",
        "--no-browser",
        f"--db={db}",
    ]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL) as server, sync_playwright() as driver:
        try:
            time.sleep(5)
            flags = ["--disable-background-networking", "--disable-component-update"]
            page = driver.chromium.launch(executable_path=chromium, args=flags).new_page()

            def first_load() -> None:
                page.goto(f"http://127.0.0.1:{port}/explore?algorithm=All&source=left-regular")
                page.get_by_text("left-regular n=").first.wait_for(timeout=60_000)

            yield {"Change": "First page load", "Seconds": seconds(first_load)}
            for label, option, title in [
                ("Dataset or family", "erdos-renyi", "erdos-renyi n="),
                ("Dataset or family", "molloy-reed", "molloy-reed kappa="),
                ("kappa", "11.0", "molloy-reed kappa=11.0"),
                ("Horizontal axis", "kappa", "molloy-reed tau="),
                ("Measure", "Share of resources used", "Share of resources"),
            ]:
                yield {
                    "Change": f"{label}: {option}",
                    "Seconds": _change(page, label, option, title),
                }
        finally:
            server.terminate()


def _change(page: Page, label: str, option: str, title: str) -> float:
    page.wait_for_timeout(2000)
    page.get_by_role("combobox", name=label).click()
    choice = page.get_by_role("option", name=option, exact=True)
    choice.hover()
    drawn = "t => [...document.querySelectorAll('svg text')].some(e => e.textContent.startsWith(t))"

    def change() -> None:
        page.keyboard.press("Enter")
        page.wait_for_function(drawn, arg=title, polling=25)

    return seconds(change)


def _fill(db: Path) -> int:
    """Real runs on small graphs, their trials copied with some noise."""
    for family, params in [
        ("molloy-reed", {"tau": "0.5:4:0.1", "kappa": "1:96:5"}),
        ("erdos-renyi", {"c": "0.1:15:0.1"}),
        ("left-regular", {"d": "1:30:1"}),
    ]:
        matchbench.run(family, params={"n": 40, **params}, trials=1, progress=False, db=db)
    with duckdb.connect(db) as connection:
        copies = f"range(1, {_COPIES}) AS copies(number) ORDER BY run_id, point, number"
        connection.execute(
            f"""
            INSERT INTO trials SELECT trials.* REPLACE (number AS trial) FROM trials, {copies};
            INSERT INTO outcomes SELECT outcomes.* REPLACE (
                number AS trial, greatest(matched - (random() < 0.3)::INT, 0) AS matched,
                round(prepare_ms * (1 + random()), 3) AS prepare_ms,
                round(online_ms * (1 + random()), 3) AS online_ms
            ) FROM outcomes, {copies};
            UPDATE points SET trials = {_COPIES}
            """
        )
        return int(connection.execute("SELECT count(*) FROM results").fetchall()[0][0])
