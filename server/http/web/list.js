// The table of running and recent solves.

import { arrange, copyOf, fill, isOver } from "./view.js";
import { choose, chosenIds, colourOf } from "./watched.js";

let rows = new Map();

function makeRow(id) {
  const row = copyOf("row");
  row.querySelector("button").onclick = () => choose([id]);
  row.querySelector("input").onchange = ({ target }) =>
    choose([...chosenIds().filter((other) => other !== id), ...(target.checked ? [id] : [])]);
  return row;
}

export function showList(solves) {
  rows = new Map(solves.map(({ id }) => [id, rows.get(id) ?? makeRow(id)]));
  const chosen = chosenIds();
  for (const solve of solves) {
    const row = rows.get(solve.id);
    const { title } = fill(row, solve);
    row.style.setProperty("--series", colourOf(solve.id));
    row.querySelector("button").title = title;
    Object.assign(row.querySelector("input"), {
      checked: chosen.includes(solve.id),
      ariaLabel: `Chart ${title} by ${solve.method}`,
    });
  }
  arrange(document.querySelector("tbody"), [...rows.values()]);
  const running = solves.filter((solve) => !isOver(solve)).length;
  document.getElementById("count").textContent = solves.length
    ? `${running} running, ${solves.length - running} recent`
    : "none yet";
}
