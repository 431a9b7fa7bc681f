"""Latency while the console is in use.

The load of the latency benchmark, with a filter: 64 channels, 100 blocks of 10 samples a second,
recorded. Chromium draws all 64 on the same computer, without a graphics card. The stalled browser
asks for a frame ten times a second and never reads one. The cases take turns in three heats of
6 s, and each must deliver every block. Processor time is that of the Operator, the modules and
the console's workers, whose start falls within the heat; the browser's is left out. This needs
Linux, Playwright and Chromium.
"""

import json
import shutil
import socket
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from contest import peer, pooled, product, race
from figures import Figure
from playwright.sync_api import sync_playwright

HEATS, SECONDS, CHANNELS, SAMPLES = 3, 6, 64, 10
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
FLAGS += ["--no-first-run", "--disable-component-update", "--disable-sync"]


def open_page(browser, url, begin):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    with page.expect_response("**/overview"):
        page.goto(f"{url}#live")
    begin()
    page.get_by_text(f"{CHANNELS} channels at").wait_for()
    return page


def watching(browser, url, begin, heat):
    page = open_page(browser, url, begin)
    wait([heat])
    page.close()


def leaving(browser, url, begin, heat):
    page = open_page(browser, url, begin)
    time.sleep(SECONDS / 3)
    page.close()


def stalling(browser, url, begin, heat):
    place = urlsplit(url)
    body = json.dumps({"cursor": {"signals": True, "quality": True, "pictures": True}})
    request = (
        f"POST {place.path}api/frame HTTP/1.1\r\nHost: {place.netloc}\r\n"
        f"Content-Length: {len(body)}\r\n\r\n{body}"
    )
    with socket.create_connection((place.hostname, place.port)) as line, suppress(OSError):
        begin()
        while wait([heat], 0.1).not_done:
            line.sendall(request.encode())


CASES = {
    "no console": None,
    "64 channels on view": watching,
    "a stalled browser": stalling,
    "a browser closed in the run": leaving,
}


def run_heat(browser, behaviour):
    if behaviour is None:
        return race(product("filtered"), CHANNELS, SAMPLES, SECONDS)
    with tempfile.TemporaryDirectory() as meeting, ThreadPoolExecutor(1) as pool:
        heat = pool.submit(race, [*peer("watched"), meeting], CHANNELS, SAMPLES, SECONDS)
        url = Path(meeting, "url")
        while not url.exists():
            if wait([heat], 0.05).done:
                return heat.result()
        behaviour(browser, url.read_text(), Path(meeting, "ready").touch, heat)
        return heat.result()


def figures():
    heats = {name: [] for name in CASES}
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        for _ in range(HEATS):
            for name, behaviour in CASES.items():
                heats[name].append(run_heat(browser, behaviour))
        browser.close()
    totals = {name: pooled(own) for name, own in heats.items()}
    for name, total in totals.items():
        yield Figure(
            f"{CHANNELS} × {SAMPLES}: {name}",
            total.result,
            f"{total.worst}; {len(total.latencies)} blocks",
            compare=f"{total.median / totals['no console'].median:.2f} × no console",
        )
