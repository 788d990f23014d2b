"""Writes docs/published.md: the papers' figures beside ours. It needs build/raphson."""

import statistics
from collections.abc import Iterable, Sequence
from itertools import groupby

from paper_tables import (
    ROOT,
    Cell,
    Row,
    fan_yuan_rows,
    read,
    run_chain,
    run_dhh_cell,
    table_1_figure,
)

SEEDS = 5

PAGE = """# Published figures beside ours

`python3 bench/published.py` writes this page by running every cell; edit that script, not the page.
A cell shows one figure where we agree with the paper, and **published → ours** where we do not.
The papers of `m-rnm` and `e-rnm` print no tables, so the tests check those against their theorems.

## Fan and Yuan

All runs are on `fan-yuan-chain` with `--gtol 1e-5`.

The paper gives the lower limit on mu as 1e-5, but its tables come from 1e-8, which is our default.
Table 1 writes the exponent -5 as -0.5. Table 2 gives the limit from the start 1/i as 0 in two
cells; the steps keep the mean of x, which is positive.

### Table 1: `rnc` with n = 10

{table_1}

### Table 2: iterations of `rna` / `rnc`

{matches_2} of {cells_2} counts match.

{table_2}

### Table 3: gradients from starts of norm 1e9, `rna` / `rnc`

The paper's random starts are not published, so these cannot match. Ours is the median over {seeds}
seeded starts. {converged_3} of those {runs_3} runs converge.

{table_3}

## Dehghan Niri, Hosseini and Heydari

A column headed (beta, theta) is `dhh` with those options and `match_tables=true`. For a function,
its cell is the number of iterates, including the start. For a system, a cell is the number of
steps. A cell of `modified-cholesky` is line-search trials / gradients. FAIL is an overflow, a
singular matrix, a failed search or the iteration cap. A count marked ~ changes when the start moves
by 1e-15, so it varies with the processor. The paper's RN and Levenberg-Marquardt columns are not
run, since it does not define them.

A cell is "reproducible" if the paper's description, read as below, is enough to obtain its count.
`tests/data/dhh_tables.csv` marks these cells, and the tests require a match in each that has no ~.

{summary}

The tables can be matched only with these readings and corrections:

- The stopping rule that fits uses the previous f, and a matrix counts as singular when its
  determinant underflows.
- The column called Newton is the chord method.
- Four rows need the variants `fletchcr-dhh`, `nondia-dhh`, `extended-bd1-dhh` and `eg3-dhh`.
- System 2 needs exp(-x1 x2) for exp(-x2 x3), and its root ends in -pi/6, not -0.5. System 8 needs
  x2^3 for its first x3^2. The last error of Table 4 is 2.30e-9, not 2.30e-5.
- The last three cells of `engval8` stand one column too far right. For `extended-beale` with
  n = 50, the final f of (2, 2) repeats the cell above it.

These results do not reproduce, or need care:

- `dqdrtic` and `full-hessian-fh2` are sums of squares, yet their published f is negative: the paper
  ran other functions. `indef` does not match either.
- The other differences in the `modified-cholesky` column have no known cause, so do not rely on
  that method to repeat the paper's counts.
- On `himmelh`, `sine`, `eg2`, `eg3-dhh`, `engval8` and `indef`, `dhh` ends at a zero of f that is
  no minimum, even where the count matches.

### Tables 2 and 3: functions

{functions}

### Tables 4 to 7: systems

{systems}
"""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def compared(published: str, ours: object) -> str:
    return published if published == str(ours) else f"**{published} → {ours}**"


def pivot(corner: str, cells: Iterable[tuple[str, str, str]]) -> str:
    """A table from (row, column, text). Texts that share a place are joined."""
    rows: dict[str, dict[str, list[str]]] = {}
    for row, column, text in cells:
        rows.setdefault(row, {}).setdefault(column, []).append(text)
    columns = list({column: None for row in rows.values() for column in row})
    return table(
        [corner, *columns],
        ([name, *(" / ".join(row.get(c, [])) for c in columns)] for name, row in rows.items()),
    )


def fan_yuan() -> dict[str, object]:
    def place(row: Row, start: str = "") -> tuple[str, str]:
        return f"alpha = {row['alpha']}{start}", f"n = {row['n']}"

    first = [
        (row["quantity"].replace("_k", ", k = "), row["published"], f"{table_1_figure(row):.5g}")
        for row in fan_yuan_rows(1)
    ]
    second = [(row, run_chain(row)[-1]["iterations"]) for row in fan_yuan_rows(2)]
    third = [
        (row, [run_chain(row, seed)[-1] for seed in range(SEEDS)])
        for row in fan_yuan_rows(3)
        if row["start"] == "1e+09"
    ]
    return {
        "table_1": table(["Quantity", "Published", "Ours"], first),
        "table_2": pivot(
            "Weights and start",
            (
                (*place(row, f", x = {row['start']}"), compared(row["published"], ours))
                for row, ours in second
            ),
        ),
        "matches_2": sum(row["published"] == str(ours) for row, ours in second),
        "cells_2": len(second),
        "table_3": pivot(
            "Weights",
            (
                (
                    *place(row),
                    compared(
                        row["published"], statistics.median(r["iterations"] + 1 for r in runs)
                    ),
                )
                for row, runs in third
            ),
        ),
        "converged_3": sum(run["status"] == "converged" for _, runs in third for run in runs),
        "runs_3": SEEDS * len(third),
        "seeds": SEEDS,
    }


def dehghan_niri() -> dict[str, object]:
    def entry(cell: Cell) -> tuple[str, str, str]:
        row = cell.row
        where = f"from ({row['start'].replace(' ', ', ')})" if row["start"] else f"n = {row['n']}"
        column = f"({row['beta']}, {row['theta']})" if row["beta"] else f"`{row['method']}`"
        mark = "" if row["steady"] == "1" else " ~"
        return f"`{row['problem']}`, {where}", column, compared(cell.published, cell.ours) + mark

    def tally(group: list[Cell]) -> str:
        return f"{sum(cell.ours == cell.published for cell in group)} of {len(group)}"

    cells = [run_dhh_cell(row) for row in read("dhh_tables.csv")]
    by_method = groupby(
        sorted(cells, key=lambda cell: cell.row["method"]), lambda cell: cell.row["method"]
    )
    groups = {method: list(group) for method, group in by_method}
    summary = [
        (f"`{method}`", tally(group), tally([c for c in group if c.row["reproducible"] == "1"]))
        for method, group in groups.items()
    ]
    return {
        "summary": table(["Method", "Cells that match", "Reproducible cells that match"], summary),
        "functions": pivot(
            "Problem", (entry(cell) for cell in cells if int(cell.row["table"]) <= 3)
        ),
        "systems": pivot("System", (entry(cell) for cell in cells if int(cell.row["table"]) > 3)),
    }


if __name__ == "__main__":
    (ROOT / "docs" / "published.md").write_text(PAGE.format(**fan_yuan(), **dehghan_niri()))
