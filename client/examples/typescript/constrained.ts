// Finds the can of least area that holds a volume of 1. Usage: npm run constrained -- [HOST:PORT]

import { connect } from "./connect.js";
import type { Evaluation } from "./generated/raphson/v1/Evaluation.js";
import type { SolveWithCallbacksResponse__Output } from "./generated/raphson/v1/SolveWithCallbacksResponse.js";

const { PI } = Math;

/** The area is f, and the volume is the one constraint. Neither has a Hessian here. */
function evaluate([radius, height]: number[]): Evaluation {
  return {
    value: 2 * PI * radius * (radius + height),
    gradient: [2 * PI * (2 * radius + height), 2 * PI * radius],
    constraints: [PI * radius ** 2 * height],
    jacobian: [2 * PI * radius * height, PI * radius ** 2],
  };
}

const { solver, metadata } = connect(process.argv[2] ?? "127.0.0.1:50051");
const call = solver.SolveWithCallbacks(metadata);
call.write({
  start: {
    objective: { hessian: "LAYOUT_NONE", constraints: { lower: [1], jacobian: "LAYOUT_DENSE" } },
    x0: [1, 1],
    bounds: { lower: [0] },
  },
});
for await (const response of call as AsyncIterable<SolveWithCallbacksResponse__Output>) {
  if (response.evaluate) {
    const { id, points } = response.evaluate;
    call.write({ reply: { id, evaluations: points.map((point) => evaluate(point.x)) } });
  }
  if (response.result) {
    call.end();
    const { status, message, x, multipliers } = response.result;
    if (status !== "STATUS_CONVERGED") throw new Error(message);
    console.log(`radius ${x[0].toFixed(4)}, height ${x[1].toFixed(4)}`);
    console.log(`more volume costs ${multipliers[0].toFixed(4)} of area per unit`);
  }
}
solver.close();
