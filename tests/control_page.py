#!/usr/bin/env python3
"""Opens `hopfade demo --live` in headless Chromium, moves its controls and sees the levels follow.

Usage: HOPFADE=path/to/hopfade tests/control_page.py [PICTURE.png]    (needs playwright, and chromium on the PATH)
"""

import os
import shutil
import signal
import statistics
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

HOPFADE = os.environ.get("HOPFADE", Path(__file__).resolve().parent.parent / "target/debug/hopfade")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PATIENCE_MS = 60_000


def level_out(page):
    """The median of a few readings, once the page shows only what came after the last change."""
    readings = []
    for _ in range(8):
        time = page.inner_text("#time")
        expect(page.locator("#time")).not_to_have_text(time, timeout=PATIENCE_MS)
        readings.append(page.inner_text("#level-out"))
    return statistics.median(map(float, readings[3:]))


def type_in(page, key, text):
    page.fill(f"#{key}-value", text)
    with page.expect_response("**/set") as answer:
        page.press(f"#{key}-value", "Enter")
    return answer.value


def try_page(page, url):
    faults, addresses = [], set()
    page.on("pageerror", faults.append)
    page.on("request", lambda request: addresses.add(request.url.split("/")[2]))
    page.goto(url)
    expect(page.locator("#channel")).to_contain_text("fh-tu", timeout=PATIENCE_MS)
    if len(sys.argv) > 1:
        page.wait_for_timeout(5000)
        page.screenshot(path=sys.argv[1])

    # With the signal turned right down, the level is the noise's.
    assert level_out(page) > -40
    with page.expect_response("**/set"):
        page.locator("#gain").click(position={"x": 1, "y": 5})
    assert abs(level_out(page) + 50) < 1
    assert type_in(page, "noise", "-30").ok
    assert abs(level_out(page) + 30) < 1

    assert not type_in(page, "doppler", "301").ok
    expect(page.locator("#message")).to_contain_text("--max-doppler")
    assert not faults, faults
    assert addresses == {url.split("/")[2]}, addresses


def main():
    with subprocess.Popen([HOPFADE, "demo", "--live"], stderr=subprocess.PIPE, text=True) as demo:
        try:
            url = next(line for line in demo.stderr if line.startswith("control: ")).split()[1]
            with sync_playwright() as playwright:
                program = shutil.which("chromium") or shutil.which("chromium-browser")
                browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
                try_page(browser.new_page(viewport={"width": 1130, "height": 760}), url)
        finally:
            demo.send_signal(signal.SIGINT)
        assert "gain -80.0 dB to 0.0 dB" in demo.stderr.read() and demo.wait() == 0
    print("tests/control_page.py: the level follows the controls")


if __name__ == "__main__":
    main()
