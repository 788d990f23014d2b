"""The figures of one row on one set."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from calls.runs import Run


def geometric_mean(ratios: Iterable[float]) -> float:
    listed = list(ratios)
    return statistics.geometric_mean(listed) if listed else math.nan


@dataclass(frozen=True)
class Contest:
    """The runs on one problem."""

    ours: Run
    peers: dict[str, Run]
    by_default: Run | None = None  # Raphson's with default tolerances.

    @property
    def best_peer_calls(self) -> int | None:
        return min((run.calls for run in self.peers.values() if run.is_solved), default=None)


@dataclass(frozen=True)
class Standing:
    contests: dict[str, Contest]

    @property
    def ratios(self) -> dict[str, float]:
        """Raphson's calls over the best peer's, where both succeed."""
        return {
            name: each.ours.calls / each.best_peer_calls
            for name, each in self.contests.items()
            if each.ours.is_solved and each.best_peer_calls
        }

    @property
    def default_ratios(self) -> dict[str, float]:
        """Raphson's calls with default tolerances over those at the row's."""
        return {
            name: each.by_default.calls / each.ours.calls
            for name, each in self.contests.items()
            if each.ours.is_solved and each.by_default
        }

    @property
    def solved(self) -> int:
        return sum(each.ours.is_solved for each in self.contests.values())

    def solved_by(self, peer: str) -> int:
        runs = [each.peers[peer] for each in self.contests.values() if peer in each.peers]
        return sum(run.is_solved for run in runs)

    @property
    def false_successes(self) -> list[str]:
        return [name for name, each in self.contests.items() if each.ours.is_false_success]
