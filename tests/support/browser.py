"""Headless Chromium, driven through the WebDriver protocol. It can resolve no name, so it reaches only loopback."""

import base64
import http.client
import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from tests.support import harness
from tests.support.server import LOOPBACK, announced_port

TAB, ENTER, SPACE, LEFT, RIGHT, DOWN = "\ue004", "\ue007", "\ue00d", "\ue012", "\ue014", "\ue015"
PATIENCE = 60  # seconds
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--lang=en-US",
    f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOOPBACK}",
]


class Browser:
    def __init__(self) -> None:
        self.log = tempfile.TemporaryFile("a+b")
        self.driver = subprocess.Popen(["chromedriver", "--port=0"], stdout=self.log, stderr=self.log)
        self.port = announced_port(self.driver, self.log, r"started successfully on port (\d+)")
        self.session = "/session"
        flags = FLAGS + ["--no-sandbox"] * (os.geteuid() == 0)  # it refuses to start as root without
        wishes = {
            "goog:chromeOptions": {"binary": shutil.which("chromium"), "args": flags},
            "goog:loggingPrefs": {"browser": "SEVERE"},
        }
        try:
            self.session += "/" + self.call("", {"capabilities": {"alwaysMatch": wishes}})["sessionId"]
        except BaseException:
            self.driver.kill()
            raise

    def close(self) -> None:
        try:
            self.call("", method="DELETE")
        finally:
            self.driver.terminate()
            self.driver.wait()
            self.log.close()

    def call(self, path: str, body: object = None, method: str = "POST") -> Any:
        connection = http.client.HTTPConnection(LOOPBACK, self.port, timeout=harness.TIMEOUT)
        try:
            connection.request(method, self.session + path, json.dumps(body or {}) if method == "POST" else None)
            response = connection.getresponse()
            value = json.load(response)["value"]
        finally:
            connection.close()
        if response.status != 200:
            raise AssertionError(f"{path} {body}: {value['message']}")
        return value

    def devtools(self, command: str, **parameters: object) -> None:
        self.call("/goog/cdp/execute", {"cmd": command, "params": parameters})

    def open(self, url: str, width: int = 1280, height: int = 800) -> None:
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.devtools("Emulation.setDeviceMetricsOverride", **screen)
        self.call("/url", {"url": url})

    def evaluate(self, expression: str, *arguments: object) -> Any:
        return self.call("/execute/sync", {"script": f"return {expression}", "args": arguments})

    def wait_for(self, wanted: object, expression: str, *arguments: object) -> None:
        deadline = time.monotonic() + PATIENCE
        while (found := self.evaluate(expression, *arguments)) != wanted:
            if time.monotonic() > deadline:
                raise AssertionError(f"{arguments or expression}: expected {wanted!r}, found {found!r}")
            time.sleep(0.02)

    def expect(self, selector: str, *texts: str) -> None:
        """Waits until the visible elements that match have exactly these texts, apart from spacing."""
        visible = "[...document.querySelectorAll(arguments[0])].filter(node => node.checkVisibility())"
        text = r"(node.innerText ?? node.textContent).trim().replace(/\s+/g, ' ')"
        self.wait_for(list(texts), f"{visible}.map(node => {text})", selector)

    def element(self, selector: str) -> str:
        self.wait_for(True, "document.querySelector(arguments[0])?.checkVisibility()", selector)
        (identity,) = self.call("/element", {"using": "css selector", "value": selector}).values()
        return f"/element/{identity}"

    def click(self, selector: str) -> None:
        self.call(self.element(selector) + "/click")

    def fill(self, selector: str, text: str) -> None:
        element = self.element(selector)
        self.call(element + "/clear")
        self.call(element + "/value", {"text": text})

    def press(self, keys: str) -> None:
        """Types wherever the focus is."""
        strokes = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self.call("/actions", {"actions": [{"type": "key", "id": "keyboard", "actions": strokes}]})

    def faults(self) -> list[str]:
        """What the console has complained of since the last call, apart from replies such as 409."""
        return [entry["message"] for entry in self.call("/se/log", {"type": "browser"}) if entry["source"] != "network"]

    def screenshot(self, path: Path) -> None:
        path.write_bytes(base64.b64decode(self.call("/screenshot", method="GET")))
