"""Headless Chromium on the page, and the commands that serve it on loopback."""

import http.client
import io
import json
import os
import re
import shutil
import subprocess
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
from flows import COMMAND, until
from PIL import Image
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

QUIET = "gpu", "quic", "background-networking", "component-update", "sync", "dev-shm-usage"
PIXEL = """
const [id, across, down] = arguments, { left, top } = element(id).getBoundingClientRect();
const frame = new MapFrame();
const [x, y, width, height] =
  id === "map" ? frame.box : own.close.panels().spectrogram.box;
return [left + x + across * width, top + y + down * height];
"""
IS_READY = """
return state.hasView && !link.isLoading && !detail.timer && detail.band === state.chosen
"""


def open_browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = ["headless", "no-first-run", "mute-audio", "window-size=1400,1000"]
    flags += ["host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.*"]
    flags += [f"disable-{name}" for name in QUIET] + ["no-sandbox"] * (not os.geteuid())
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options=options, service=Service(shutil.which("chromedriver")))


class Page:
    """Of a folder or a URL. Anything in the browser's console fails the test."""

    def __init__(self, browser, place):
        self.browser = browser
        browser.get("about:blank")
        browser.get_log("browser")
        browser.get((place / "view.html").as_uri() if isinstance(place, Path) else place)
        self.settle()

    def run(self, script, *arguments):
        """With the page's exports in scope."""
        return self.browser.execute_script(f"with (dawc) {{ {script} }}", *arguments)

    def text(self, id):
        """At once, whatever is in the console."""
        return self.run("return element(arguments[0]).textContent", id)

    def settle(self):
        frames = "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        until(lambda: self.browser.execute_async_script(frames) and self.run(IS_READY))
        self.browser.execute_async_script(frames)
        console = self.browser.get_log("browser")
        assert not console, console

    def __getitem__(self, selector):
        self.settle()
        return self.browser.find_element("css selector", selector)

    def column(self, name):
        self.settle()
        return self.run(
            f"return [...document.querySelectorAll('#rows .{name}')].map((c) => c.textContent)"
        )

    def at(self, id, across, down):
        self.settle()
        return [round(n) for n in self.run(PIXEL, id, across, down)]

    def click(self, *place):
        actions = ActionChains(self.browser, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(*self.at(*place)).click()
        actions.perform()

    def scroll(self, id, across, down, amount):
        origin = ScrollOrigin.from_viewport(*self.at(id, across, down))
        ActionChains(self.browser).scroll_from_origin(origin, 0, amount).perform()

    def press(self, key):
        ActionChains(self.browser).send_keys(key).perform()
        return self

    def green(self, *place, reach=1):
        x, y = self.at(*place)
        picture = Image.open(io.BytesIO(self.browser.get_screenshot_as_png())).convert("RGB")
        return np.array(picture)[y - reach : y + reach + 1, x - 2 : x + 3, 1].mean()

    @property
    def view(self):
        return self.run("return state.view")

    @property
    def chosen(self):
        return int(self["#factBand"].text.partition(":")[0])


@contextmanager
def screen(browser, width, height, is_phone=False):
    size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": is_phone}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    try:
        yield
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


class Served:
    def __init__(self, process, log):
        self.process, self._log = process, log
        if "--serve" not in process.args:
            return
        found = until(lambda: re.search(r"Open (http\S+)", self.said) or process.poll() is not None)
        assert process.poll() is None, self.said
        self.url = found[1]
        self.address = urlsplit(self.url).hostname, urlsplit(self.url).port

    @property
    def said(self):
        return os.pread(self._log.fileno(), 1 << 24, 0).decode()

    @property
    def server_pid(self):
        """Of a run's."""
        pid = self.process.pid
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return next(
            int(c) for c in children if b"serving" in Path(f"/proc/{c}/cmdline").read_bytes()
        )

    def get(self, path, method="GET", body=None, **headers):
        with closing(http.client.HTTPConnection(*self.address, timeout=60)) as connection:
            connection.request(
                method, path, body, {k.replace("_", "-"): v for k, v in headers.items()}
            )
            reply = connection.getresponse()
            reply.body = reply.read()
            return reply

    def post(self, content, **headers):
        headers = {"Content_Type": "application/json", **headers}
        return self.get("/api/radio", "POST", json.dumps(content), **headers)

    @contextmanager
    def listening(self, query):
        with closing(http.client.HTTPConnection(*self.address, timeout=60)) as connection:
            connection.request("GET", f"/api/live/audio.wav?{query}")
            with connection.getresponse() as reply:
                yield reply

    def json(self, path):
        reply = self.get(path)
        assert reply.status == 200, reply.body
        return json.loads(reply.body)


@contextmanager
def serving(*args, at=0, status=0, **options):
    """The command must end cleanly when told to."""
    command = [*COMMAND, *map(str, args), *["--serve", str(at)] * (at is not None)]
    with tempfile.TemporaryFile("a+b") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, **options)
        try:
            yield (served := Served(process, log))
        finally:
            process.terminate()
            process.wait(30)
        assert process.returncode == status and "Traceback" not in served.said, served.said
        served.last_words = served.said
