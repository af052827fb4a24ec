"""Headless Chromium, driven through its DevTools pipe, which needs neither a driver nor a port."""

import json
import os
import select
import shutil
import signal
import subprocess
from contextlib import contextmanager

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe"
)
_KEY_CODES = {"Tab": 9, " ": 32, "Home": 36, "ArrowDown": 40}


class Tab:
    def __init__(self, process):
        self.process, self.unread, self.sent, self.session, self.events = process, b"", 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Network"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self.sent += 1
        request = {"id": self.sent, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        self.process.stdin.flush()
        while (message := self._receive()).get("id") != self.sent:
            pass
        assert "error" not in message, message
        return message["result"]

    def _receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], 120)[0], "Chromium hangs"
            received = os.read(self.process.stdout.fileno(), 1 << 20)
            assert received, "Chromium has exited"
            self.unread += received
        text, self.unread = self.unread.split(b"\0", 1)
        self.events.append(json.loads(text))
        return self.events[-1]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, path, width=1200, height=900, address=""):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        for url in ("about:blank", path.as_uri() + address):  # a new address alone loads nothing
            self.events.clear()
            self.call("Page.navigate", url=url)
            while not self.seen("Page.loadEventFired"):
                self._receive()

    def follow(self, link):
        """A link within the page."""
        self.navigate(f"document.querySelector({link!r}).click()")

    def navigate(self, script):
        """By a script that changes the address within the page."""
        done = "new Promise((resolve) => addEventListener('hashchange', () => resolve()))"
        self.call("Runtime.evaluate", expression=f"{script}, {done}", awaitPromise=True)

    def click(self, selector):
        """With the mouse, which also moves the focus."""
        (box,) = self.each(selector, "(e.scrollIntoView(), e.getBoundingClientRect().toJSON())")
        place = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **place)

    def download(self, button, folder):
        self.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
        before = len(self.seen("Page.downloadProgress"))
        self.each(button, "e.click()")
        while not any(
            e["state"] == "completed" for e in self.seen("Page.downloadProgress")[before:]
        ):
            self._receive()
        return folder / self.seen("Page.downloadWillBegin")[-1]["suggestedFilename"]

    def run(self, script):
        outcome = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in outcome, outcome
        return outcome["result"].get("value")

    def each(self, selector, expression="e.textContent"):
        return self.run(f"[...document.querySelectorAll({selector!r})].map((e) => {expression})")

    def press(self, key):
        for kind in ("keyDown", "keyUp"):
            self.call(
                "Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=_KEY_CODES[key]
            )


@contextmanager
def chromium(profile):
    flags = [*_FLAGS.split(), f"--user-data-dir={profile}"]
    if os.geteuid() == 0:
        flags.append("--no-sandbox")  # it does not start as root otherwise
    # Chromium reads commands from descriptor 3 and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", CHROMIUM, *flags]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            yield Tab(process)
        finally:
            os.killpg(process.pid, signal.SIGKILL)
