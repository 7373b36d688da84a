#!/usr/bin/env python3
"""Runs the commands of the README and the guide, and compares what they print with what the pages show.

A fenced `sh` or `python` block is run. Each line of a `text` block after it must be among the lines that it printed.
Needs HOPFADE to be a build with radios, rtl_433, and the Python package.
"""

import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d+(?:\.\d+)?")
# Another processor rounds differently, which can turn a decoding that was on the edge.
TOLERANCE = 0.02


def agrees(shown, printed):
    if NUMBER.sub("0", shown).split() != NUMBER.sub("0", printed).split():
        return False
    pairs = zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True)
    return all(math.isclose(float(a), float(b), rel_tol=TOLERANCE) for a, b in pairs)


def check(page, least_outputs):
    path = f"{Path(os.environ['HOPFADE']).resolve().parent}{os.pathsep}{os.environ['PATH']}"
    printed, outputs = "", 0
    with tempfile.TemporaryDirectory() as folder:
        # The script finds its own folder, and a link would put the module that it builds in this one.
        script = Path(folder, "hardware/virtual-radio/with")
        script.parent.mkdir(parents=True)
        script.write_text(f'#!/bin/sh\nexec "{ROOT}/hardware/virtual-radio/with" "$@"\n')
        script.chmod(0o755)

        for language, text in BLOCK.findall((ROOT / page).read_text()):
            if language == "text":
                for line in filter(None, text.splitlines()):
                    assert any(agrees(line, other) for other in printed.splitlines()), f"{page}: {line}\n{printed}"
                outputs += 1
                continue
            command = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}[language]
            ran = subprocess.run(
                [*command, text], cwd=folder, env={**os.environ, "PATH": path}, capture_output=True, text=True
            )
            printed = ran.stdout + ran.stderr
            assert ran.returncode == 0, f"{page}: {text}\n{printed}"
    assert outputs >= least_outputs, page
    print(f"{page}: {outputs} outputs are as shown")


check("README.md", 1)
check("docs/guide.md", 5)
