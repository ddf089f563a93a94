"""The app in a process of its own, and Chromium to look at it. Benchmarks use these too."""

import contextlib
import json
import subprocess
import sys
import urllib.request

from playwright.sync_api import sync_playwright

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# Parts of the browser's own frame are web pages, which would cost as much as ours.
LEAN = [
    "--disable-features=InitialWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIReloadButton,"
    "PreloadTopChromeWebUI,RenderDocument,SpareRendererForSitePerProcess,PaintHolding,"
    "HttpsUpgrades,LensOverlay,MediaRouter,OptimizationHints,Translate"
]


@contextlib.contextmanager
def running_app(folder, *words, env=None):
    """Yields the process, with the page's address as `.url`."""
    command = [sys.executable, "-m", "myomote", "app", "--no-browser", "--port=0"]
    command += [f"--data={folder}", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        try:
            process.url = process.stdout.readline().strip()
            yield process
        finally:
            process.terminate()


def post(app, action, **values):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"{app.url}api/{action}", json.dumps(values).encode()) as reply:
        return json.load(reply)["result"]


@contextlib.contextmanager
def chromium(path, display=None):
    """With the environment of a `display`, it opens a real window there."""
    window = ["--window-position=0,0", "--window-size=1280,900", "--disable-gpu"] if display else []
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=OFFLINE + LEAN + window, headless=not display, env=display
        )


def type_a_first_digit(page, url):
    """What a new person does, from the first page on. Returns what the system's keys have typed."""
    page.goto(url)
    page.check("[name=via][value=simulator]")
    page.click("#connect-button")
    page.click("#next-step")
    page.fill("[name=person]", "Ann")
    page.click("#start-training")
    page.click("#trained a")
    page.check("#actions-form [name=on]")
    page.wait_for_selector("#try-it:focus")
    page.click("#keys >> text=5")
    page.wait_for_function("() => document.getElementById('try-it').value")
    return page.input_value("#try-it")
