// Solves a problem by name, then one of its own by callbacks. Usage: npm start -- [HOST:PORT]

import { connect } from "./connect.js";
import type { Evaluation } from "./generated/raphson/v1/Evaluation.js";
import type { Result__Output as Result } from "./generated/raphson/v1/Result.js";
import type { SolveResponse__Output } from "./generated/raphson/v1/SolveResponse.js";
import type { SolveWithCallbacksResponse__Output } from "./generated/raphson/v1/SolveWithCallbacksResponse.js";

const { solver, metadata } = connect(process.argv[2] ?? "127.0.0.1:50051");

async function solveByName(): Promise<Result | undefined> {
  const call = solver.Solve({ registry: { name: "rosenbrock" } }, metadata);
  let last: Result | undefined;
  for await (const { progress, result } of call as AsyncIterable<SolveResponse__Output>) {
    if (progress) console.log(`iteration ${progress.iteration}: f = ${progress.f}`);
    if (result) last = result;
  }
  return last;
}

/** exp(x) - 3x + 2(y - x)^2 and its derivatives. The server ignores what it did not ask for. */
function evaluate([x, y]: number[]): Evaluation {
  const exp = Math.exp(x);
  const gap = y - x;
  return {
    value: exp - 3 * x + 2 * gap ** 2,
    gradient: [exp - 3 - 4 * gap, 4 * gap],
    hessian: [exp + 4, -4, -4, 4],
  };
}

async function solveByCallbacks(): Promise<Result | undefined> {
  const call = solver.SolveWithCallbacks(metadata);
  call.write({ start: { objective: { hessian: "LAYOUT_DENSE" }, x0: [0, 2] } });
  for await (const response of call as AsyncIterable<SolveWithCallbacksResponse__Output>) {
    if (response.evaluate) {
      const { id, points } = response.evaluate;
      call.write({ reply: { id, evaluations: points.map((point) => evaluate(point.x)) } });
    }
    if (response.result) {
      call.end();
      return response.result;
    }
  }
  return undefined;
}

function report(name: string, result: Result | undefined): void {
  if (result?.status !== "STATUS_CONVERGED") throw new Error(result?.message ?? "no result");
  console.log(`${name}: ${result.status} at ${result.x.map((x) => x.toFixed(6)).join(" ")}`);
}

report("rosenbrock", await solveByName());
report("own function", await solveByCallbacks());
solver.close();
