// The chosen solves: their histories, cards and charts. The address's fragment lists their ids.

import { get, post } from "./api.js";
import { drawCharts } from "./charts.js";
import { arrange, copyOf, fill, isOver } from "./view.js";

const COLOURS = [
  "#2f74e8",
  "#e8730c",
  "#119c6b",
  "#c4459f",
  "#8659e0",
  "#b8960a",
  "#0e9bb5",
  "#dc4444",
];
const MAX_STEPS = 2000;

let watched = new Map();
let isChartStale = true;

export const chosenIds = () =>
  [
    ...new Set(
      location.hash
        .slice(1)
        .split(",")
        .filter((id) => /^\w{1,64}$/.test(id)),
    ),
  ].slice(-COLOURS.length);

export const colourOf = (id) => watched.get(id)?.colour ?? "";

export function choose(ids) {
  location.hash = ids.join(",");
}

function begin(id, colour) {
  const card = copyOf("card");
  card.style.setProperty("--series", colour);
  card.querySelector(".cancel").onclick = () =>
    post(`solves/${id}/cancel`).catch((error) =>
      window.alert(`It was not cancelled: ${error.message}`),
    );
  return { id, colour, card, steps: [] };
}

// Keeps the steps evenly spread, however long the page stays open.
function thinned(steps) {
  const gap = (2 * (steps.at(-1).iteration - steps[0].iteration)) / MAX_STEPS;
  const bin = (step) => Math.floor(step.iteration / gap);
  return steps.filter(
    (step, k) => k === 0 || k === steps.length - 1 || bin(step) !== bin(steps[k - 1]),
  );
}

async function catchUp(entry, listed) {
  // One that is over here may yet be resumed here.
  const hasResumed = listed && listed.start_time !== entry.solve?.start_time;
  if (entry.isSettled && !hasResumed) return;
  try {
    const update = await get(`solves/${entry.id}?after=${entry.steps.at(-1)?.iteration ?? -1}`);
    entry.solve = update.solve;
    entry.isSettled = isOver(update.solve);
    entry.steps.push(...update.progress);
    if (entry.steps.length > MAX_STEPS) entry.steps = thinned(entry.steps);
    isChartStale ||= update.progress.length > 0;
  } catch (error) {
    if (error.status !== 404) throw error;
    entry.isSettled = true;
    entry.solve = undefined;
    isChartStale = true;
  }
}

function show(entries) {
  for (const { card, solve } of entries) {
    fill(card, solve);
    for (const row of card.querySelectorAll(".constrained")) row.hidden = !solve.constraint_count;
    card.querySelector(".cancel").hidden = isOver(solve);
    card.querySelector(".share > div").style.width =
      `${100 * (1 - solve.waiting_seconds / solve.seconds)}%`;
  }
  arrange(
    document.getElementById("cards"),
    entries.map((entry) => entry.card),
  );
  document.getElementById("nothing-chosen").hidden = entries.length > 0;
  document.getElementById("charts").hidden = entries.length === 0;
  if (isChartStale && entries.length > 0) drawCharts(entries);
  isChartStale = false;
}

export async function updateWatched(solves) {
  const ids = chosenIds();
  isChartStale ||= String(ids) !== String([...watched.keys()]);
  const free = COLOURS.filter((colour) => !ids.some((id) => colourOf(id) === colour));
  watched = new Map(ids.map((id) => [id, watched.get(id) ?? begin(id, free.shift())]));
  const entries = [...watched.values()];
  await Promise.all(
    entries.map((entry) =>
      catchUp(
        entry,
        solves.find((solve) => solve.id === entry.id),
      ),
    ),
  );
  show(entries.filter((entry) => entry.solve));
}
