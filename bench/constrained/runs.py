"""Runs the solvers on all cores, and keeps the peers' runs in the build folder."""

import importlib.metadata
import json
import multiprocessing
import os
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path

from calls.workers import pool
from measure import PROGRAM
from solvers.with_raphson import serving

from constrained.judge import Quality, judge
from constrained.meter import Meter
from constrained.problems import Problem, load
from constrained.sets import SETS, Set, version_of
from constrained.solvers import MOST_SECONDS, PEERS, Ending, Solver, with_raphson

OURS = "Raphson"


@dataclass(frozen=True)
class Run:
    status: str
    quality: Quality = field(default_factory=Quality)
    points: int = 0
    hessians: int = 0
    has_left_bounds: bool = False


@dataclass(frozen=True)
class Choice:
    sets: Sequence[str]
    solvers: Sequence[str]
    seed: int


# By problem, then by solver.
Runs = dict[str, dict[str, Run]]


def _run(solver: Solver, problem: Problem) -> Run:
    meter = Meter(problem)
    try:
        ending = solver(meter)
    except (ArithmeticError, ValueError) as error:
        ending = Ending(None, f"raised {error!r:.80}")
    quality = judge(problem, ending.x)
    return Run(ending.status, quality, meter.points, meter.hessians, meter.has_left_bounds)


def _run_in_child(solver: Solver, problem: Problem) -> Run:
    """For the peers, which may crash or hang in native code."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work() -> None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Ipopt prints a banner.
        sender.send(_run(solver, problem))

    child = context.Process(target=work)
    child.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(MOST_SECONDS) else Run("hung")
    except EOFError:
        return Run("crashed")
    finally:
        child.kill()
        child.join()


def _store() -> Path:
    """The folder changes with the packages and the code on which the peers' runs depend."""
    parts = [importlib.metadata.version(each) for each in ("casadi", "optiprofiler", "scipy")]
    for module in "judge", "meter", "problems", "solvers":
        parts.append(Path(__file__).with_name(f"{module}.py").read_text())
    return PROGRAM.parent / "bench" / "constrained" / f"{zlib.crc32(''.join(parts).encode()):08x}"


def _file(chosen: Set, name: str, seed: int) -> Path:
    folder = f"random-{seed}" if chosen.version == "random" else chosen.version
    return _store() / folder / f"{name}.json"


def _read(file: Path) -> dict[str, Run]:
    kept = json.loads(file.read_text()) if file.exists() else {}
    return {peer: Run(**run | {"quality": Quality(**run["quality"])}) for peer, run in kept.items()}


def _write(file: Path, runs: dict[str, Run]) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_suffix(".draft")
    draft.write_text(json.dumps({peer: asdict(run) for peer, run in runs.items()}))
    draft.replace(file)


def _run_peers(choice: Choice, name: str) -> None:
    original = None
    for chosen in map(SETS.__getitem__, choice.sets):
        runs = _read(file := _file(chosen, name, choice.seed))
        missing = [peer for peer in chosen.peers if peer in choice.solvers and peer not in runs]
        if not missing:
            continue
        original = original or load(name)
        if problem := version_of(original, chosen.version, name, choice.seed):
            _write(file, runs | {peer: _run_in_child(PEERS[peer], problem) for peer in missing})


def _run_ours(choice: Choice, name: str) -> dict[str, Run]:
    """By set."""
    original, runs = load(name), {}
    for key in choice.sets:
        if problem := version_of(original, SETS[key].version, name, choice.seed):
            runs[key] = _run(partial(with_raphson, has_hessians=SETS[key].has_hessians), problem)
    return runs


def run_sets(choice: Choice, names: Sequence[str]) -> dict[str, Runs]:
    """By set. Peers that were not chosen are there too, if an earlier run has kept them."""
    with pool() as workers:  # These fork, so they must not be those that use gRPC.
        list(workers.map(partial(_run_peers, choice), names))
    found = {
        key: {name: _read(_file(SETS[key], name, choice.seed)) for name in names}
        for key in choice.sets
    }
    if OURS in choice.solvers:
        with serving(), pool() as workers:
            ours = workers.map(partial(_run_ours, choice), names)
            for name, by_set in zip(names, ours, strict=True):
                for key, run in by_set.items():
                    found[key][name][OURS] = run
    return {key: {name: each for name, each in runs.items() if each} for key, runs in found.items()}
