"""The code blocks of the manual, and ways to run them."""

import os
import re
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from harness import ROOT

# Some blocks compile a library.
TIMEOUT_SECONDS = 1500

USUAL_ADDRESS = "127.0.0.1:50051"


@dataclass(frozen=True)
class Block:
    heading: str
    language: str
    text: str


def blocks_of(page):
    text = (ROOT / page).read_text()
    heading, blocks = "", []
    for found in re.finditer(r"^#+ ([^\n]*)$|^```(\w*)\n(.*?)^```$", text, re.M | re.S):
        if found[1]:
            heading = found[1]
        else:
            blocks.append(Block(heading, found[2], found[3]))
    return blocks


def environment(**changes):
    """`python` is the tests' own, and a server takes a free port."""
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    given = {"PATH": path, "RAPHSON_LISTEN": "127.0.0.1:0"} | changes
    return os.environ | {name: str(value) for name, value in given.items()}


def shell(commands, folder, **env):
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", commands],
        cwd=folder,
        env=environment(**env),
        capture_output=True,
        text=True,
        timeout=TIMEOUT_SECONDS,
    )
    assert done.returncode == 0, f"{commands}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout


def serve_and_stop(command, folder):
    """Runs a command that serves until Ctrl-C."""
    with subprocess.Popen(
        ["bash", "-c", f"exec {command}"],
        cwd=folder,
        env=environment(),
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        has_started = any("listening on" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        process.stderr.read()
    assert has_started
    assert process.returncode == 0
