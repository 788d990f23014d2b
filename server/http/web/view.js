// Turns a SolveInfo into text. All of it reaches the page through textContent, never as markup.

export const copyOf = (template) =>
  document.getElementById(template).content.firstElementChild.cloneNode(true);

export const isOver = (solve) =>
  ["SOLVE_STATE_ENDED", "SOLVE_STATE_INTERRUPTED"].includes(solve.state);

const ABSENT = "–";

function number(value, digits = 6) {
  if (!Number.isFinite(value)) return ABSENT;
  const rounded = Number(value.toPrecision(digits));
  const isPlain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6);
  return isPlain ? String(rounded) : rounded.toExponential();
}

const count = (value) => Number(value ?? 0).toLocaleString("en");

function duration(seconds) {
  if (seconds < 1) return `${Number((1000 * seconds).toFixed(seconds < 0.01 ? 1 : 0))} ms`;
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function statusText(solve) {
  if (solve.state === "SOLVE_STATE_ENDED" && !solve.result) return "failed";
  const name = solve.state === "SOLVE_STATE_ENDED" ? solve.result.status : solve.state;
  return name
    .replace(/^(SOLVE_STATE|STATUS)_/, "")
    .replaceAll("_", " ")
    .toLowerCase();
}

function point(x = []) {
  const SHOWN = 4;
  const first = x
    .slice(0, SHOWN)
    .map((value) => number(value))
    .join(", ");
  return x.length > SHOWN ? `${first}, …` : first || ABSENT;
}

function fieldsOf(solve) {
  const latest = solve.result ?? solve.latest ?? {};
  const { value, gradient, hessian, product } = latest.effort?.evaluations ?? {};
  const evaluations = [value, gradient, Number(hessian ?? 0) + Number(product ?? 0)];
  const resumed =
    solve.resumed_from === undefined ? "" : `, resumed from iteration ${solve.resumed_from}`;
  const problem = `${solve.maximize ? "maximize " : ""}${solve.problem}`;
  return {
    id: solve.id,
    title: `${solve.label ? `${solve.label}: ` : ""}${problem}${resumed}`,
    owner: solve.owner || ABSENT,
    method: solve.method,
    n: count(solve.n),
    status: statusText(solve),
    message: solve.error || (solve.result?.message ?? ""),
    iteration: count(latest.iterations ?? latest.iteration),
    f: number(latest.f),
    constraint_count: count(solve.constraint_count),
    constraint_violation: number(latest.constraint_violation, 3),
    gradient_norm: number(latest.gradient_norm, 3),
    x: point(latest.x),
    evaluated: solve.goal === "GOAL_MINIMUM" ? "Evaluations f / g / H" : "Evaluations F / J / H",
    evaluations: evaluations.map(count).join(" / "),
    factorizations: count(latest.effort?.factorizations),
    seconds: duration(solve.seconds),
    solver: `Solver ${duration(Math.max(0, solve.seconds - solve.waiting_seconds))}`,
    waiting: `Waiting for client ${duration(solve.waiting_seconds)}`,
  };
}

// Writes into each descendant that has a data-field. Text that is the same stays selected.
export function fill(element, solve) {
  const fields = fieldsOf(solve);
  for (const slot of element.querySelectorAll("[data-field]")) {
    const text = fields[slot.dataset.field];
    if (slot.textContent !== text) slot.textContent = text;
  }
  element.querySelector(".status").dataset.tone = isOver(solve) ? fields.status : "running";
  return fields;
}

// Makes `children` the children of `parent`, moving few, so that focus and clicks survive.
export function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, k) => {
    if (parent.children[k] !== child) parent.insertBefore(child, parent.children[k] ?? null);
  });
}
