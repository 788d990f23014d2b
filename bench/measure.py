"""Runs the raphson program, server and client in one process, as a user would."""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROGRAM = Path(__file__).resolve().parents[1] / "build" / "raphson"


@dataclass(frozen=True)
class Run:
    result: dict[str, Any]
    seconds: float
    gigabytes: float


def measure(*arguments: str) -> Run:
    start = time.perf_counter()
    command = [str(PROGRAM), *arguments, "--time-limit", "120", "--every", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    return Run(json.loads(output), seconds, usage.ru_maxrss * 1024 / 1e9)
