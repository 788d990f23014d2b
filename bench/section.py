"""What a benchmark hands in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


@dataclass
class Section:
    """Markdown for docs/performance.md, and the targets that were missed."""

    text: str = ""
    misses: list[str] = field(default_factory=list)

    def add_table(self, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = ["| " + " | ".join(map(str, row)) + " |" for row in (heads, *rows)]
        lines.insert(1, "|---|" + "--:|" * (len(heads) - 1))
        self.add("\n".join(lines))

    def add(self, paragraph: str) -> None:
        self.text += f"\n{paragraph}\n"

    def expect(self, is_met: bool, target: str) -> None:
        if not is_met:
            self.misses.append(target)
