"""A run of hopfade with its control page open in headless Chromium, for control_page.py."""

import json
import os
import shutil
import struct
import subprocess
import tempfile
import unittest
import urllib.request
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

HOPFADE = Path(os.environ.get("HOPFADE", Path(__file__).resolve().parent.parent / "target/debug/hopfade")).resolve()
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PATIENCE_MS = 60_000
ONE = struct.pack("<ff", 1, 0)


class PageTest(unittest.TestCase):
    """Every test also checks that the page's script did not fail, and asked no other address."""

    @classmethod
    def setUpClass(cls):
        expect.set_options(timeout=PATIENCE_MS)
        playwright = sync_playwright().start()
        cls.addClassCleanup(playwright.stop)
        program = shutil.which("chromium") or shutil.which("chromium-browser")
        cls.browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)

    def setUp(self):
        stack = ExitStack()
        self.addCleanup(stack.close)
        self.keep = stack.enter_context
        self.folder = Path(self.keep(tempfile.TemporaryDirectory()))
        self.page = self.keep(self.browser.new_page(viewport={"width": 1130, "height": 860}))
        self.page.set_default_timeout(PATIENCE_MS)
        self.faults, self.hosts = [], set()
        self.page.on("pageerror", lambda fault: self.faults.append(fault))
        self.page.on("request", lambda request: self.hosts.add(request.url.split("/")[2]))

    def tearDown(self):
        self.assertEqual(self.faults, [])
        self.assertEqual(self.hosts, {self.url.split("/")[2]})

    def start(self, arguments, first_samples=0):
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = self.keep(subprocess.Popen([HOPFADE, *arguments.split()], cwd=self.folder, **pipes))
        self.addCleanup(self.process.kill)
        self.feed(first_samples)
        self.url = next(line for line in self.process.stderr if line.startswith(b"control: ")).split()[1].decode()
        self.page.goto(self.url)
        expect(self.field("gain")).to_be_enabled()

    def start_piped(self, options=""):
        """A run at 1 MS/s in which time passes only when it is fed."""
        self.start(f"run - out.cf32 --in-format cf32 --rate 1M --control 0 {options}", first_samples=1000)

    def feed(self, samples):
        self.process.stdin.write(ONE * samples)
        self.process.stdin.flush()

    def ask(self, path, body=None):
        """Uses the API as another program would."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        address = self.url.replace("/?", path + ("&" if "?" in path else "?"))
        with opener.open(address, body and json.dumps(body).encode()) as answer:
            return json.load(answer)

    def values(self):
        status = self.ask("/status")
        return {key: status[key] for key in ["gain", "noise", "doppler", "shift", "delay"]}

    def field(self, name):
        return self.page.locator("#ramp" if name == "ramp" else f"#{name}-value")

    def enter(self, name, text):
        """Types over a field's text and presses Enter. Says whether the server took it."""
        self.field(name).press("ControlOrMeta+a")
        self.page.keyboard.type(text)
        with self.page.expect_response("**/ramp" if name == "ramp" else "**/set") as answer:
            self.page.keyboard.press("Enter")
        return answer.value.ok

    def await_refresh(self):
        """Returns once the page has shown a status that it asked for after this call."""
        for _ in range(2):
            with self.page.expect_request("**/view?*"):
                pass

    def expect_text(self, selector, words):
        expect(self.page.locator(selector)).to_contain_text(words)
