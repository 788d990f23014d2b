"""The tables, the targets, and the arguments that choose what to run."""

import argparse
import math
import statistics
import sys
from dataclasses import dataclass

from section import Section

from constrained.problems import names
from constrained.runs import OURS, Choice, Runs, run_sets
from constrained.sets import SETS
from constrained.solvers import INFEASIBLE, PEERS, SUCCESS


@dataclass(frozen=True)
class Table:
    runs: Runs
    is_infeasible: bool

    def successes(self, solver: str) -> set[str]:
        """The problems that it solves, or that it rightly names infeasible."""
        if self.is_infeasible:
            return self.ending(solver, INFEASIBLE)
        return {name for name in self.runs if self._solves(solver, name)}

    def ending(self, solver: str, status: str) -> set[str]:
        return {name for name, each in self.runs.items() if each[solver].status == status}

    def false_successes(self, solver: str) -> set[str]:
        return self.ending(solver, SUCCESS) - self.successes(solver)

    def ratio(self, count: str, peer: str) -> float:
        """Raphson's over the peer's: the geometric mean where both succeed. 0 counts as 1."""
        both = [self.runs[name] for name in self.successes(OURS) & self.successes(peer)]
        ratios = [
            max(1, getattr(each[OURS], count)) / max(1, getattr(each[peer], count)) for each in both
        ]
        return statistics.geometric_mean(ratios) if ratios else math.nan

    def _solves(self, solver: str, name: str) -> bool:
        found = [run.quality for run in self.runs[name].values()]
        lowest = min((each.value for each in found if each.is_feasible), default=math.nan)
        return self.runs[name][solver].quality.solves(lowest)


def _row(table: Table, solver: str, solvers: list[str]) -> list[object]:
    ratios = ["", ""]
    if solver != OURS and OURS in solvers:
        counts = ["points"] if solver == "SLSQP" else ["points", "hessians"]
        found = [table.ratio(count, solver) for count in counts]
        ratios[: len(found)] = ["" if math.isnan(ratio) else f"{ratio:.2f}" for ratio in found]
    solved = [] if table.is_infeasible else [len(table.successes(solver))]
    named = len(table.ending(solver, INFEASIBLE)) if solver in (OURS, "Ipopt") else ""
    return [solver, *solved, len(table.false_successes(solver)), named, *ratios]


def _add_table(section: Section, title: str, table: Table, solvers: list[str]) -> None:
    heads = [f"{title}, {len(table.runs)} problems", *([] if table.is_infeasible else ["Solved"])]
    heads += ["False successes", "Named infeasible"]
    heads += ["Points, Raphson / peer", "Hessians, Raphson / peer"]
    section.add_table(heads, [_row(table, solver, solvers) for solver in solvers])


def _targets(key: str, table: Table, solvers: list[str]) -> dict[str, bool]:
    """Those that the chosen solvers can decide, and whether each is met."""
    ours = len(table.successes(OURS))
    targets = {
        "no false success": not table.false_successes(OURS),
        "no evaluation outside the bounds": not any(
            each[OURS].has_left_bounds for each in table.runs.values()
        ),
    }
    if key in ("standard", "random") and "Ipopt" in solvers:
        targets["solves as many as Ipopt"] = ours >= len(table.successes("Ipopt"))
    if key == "standard" and "Ipopt" in solvers:
        targets["at most 0.9 of Ipopt's Hessians"] = table.ratio("hessians", "Ipopt") <= 0.9
        targets["at most 1.1 of Ipopt's points"] = table.ratio("points", "Ipopt") <= 1.1
    if key == "dependent":
        targets["solves 98%"] = ours >= 0.98 * len(table.runs)
    if key == "infeasible":
        targets["names 95% infeasible"] = ours >= 0.95 * len(table.runs)
    if key == "gradients" and "SLSQP" in solvers:
        targets["solves more than SLSQP"] = ours > len(table.successes("SLSQP"))
        targets["no more points than SLSQP"] = table.ratio("points", "SLSQP") <= 1
    return targets


def _print_findings(key: str, table: Table, targets: dict[str, bool]) -> None:
    """The targets and Raphson's failures are for developers, so they stay out of the manual."""
    lines = [f"{'met' if is_met else 'MISSED'}: {target}" for target, is_met in targets.items()]
    successes = table.successes(OURS)
    for name, each in table.runs.items():
        run, quality = each[OURS], each[OURS].quality
        if name in successes and run.status == (INFEASIBLE if table.is_infeasible else SUCCESS):
            continue
        lines.append(
            f"{'unclaimed' if name in successes else 'failed'}: {name} ends {run.status} after "
            f"{run.points} points; f {quality.value:.8g}, violation {quality.violation:.1e}, "
            f"KKT error {quality.kkt_error:.1e}"
        )
    print(*(f"{key}, {line}" for line in lines), sep="\n", file=sys.stderr)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("constrained", "With --sets or --problems it only prints.")
    group.add_argument("--sets", nargs="+", choices=SETS)
    group.add_argument("--solvers", nargs="+", choices=[OURS, *PEERS], default=[OURS, *PEERS])
    group.add_argument("--problems", nargs="+", choices=names(), metavar="NAME")
    group.add_argument("--seed", type=int, default=0, help="of the random starts")


def is_partial(given: argparse.Namespace) -> bool:
    return bool(given.sets or given.problems)


def measure(given: argparse.Namespace) -> Section:
    section, choice = Section(), Choice(given.sets or list(SETS), given.solvers, given.seed)
    for key, runs in run_sets(choice, given.problems or names()).items():
        solvers = [solver for solver in (OURS, *SETS[key].peers) if solver in choice.solvers]
        if not (runs and solvers):
            continue
        table = Table(runs, is_infeasible=key == "infeasible")
        title = SETS[key].title + (f", seed {choice.seed}" if key == "random" else "")
        _add_table(section, title, table, solvers)
        if OURS in solvers:
            targets = _targets(key, table, solvers)
            _print_findings(key, table, targets)
            for target, is_met in targets.items():
                section.expect(is_met, f"constrained, {key}: {target}")
    return section
