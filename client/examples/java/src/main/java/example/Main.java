package example;

import io.grpc.ManagedChannel;
import io.grpc.StatusException;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import raphson.v1.CallbackObjective;
import raphson.v1.Evaluation;
import raphson.v1.EvaluationReply;
import raphson.v1.Layout;
import raphson.v1.Point;
import raphson.v1.Progress;
import raphson.v1.RegistryProblem;
import raphson.v1.Result;
import raphson.v1.SolveRequest;
import raphson.v1.SolveWithCallbacksRequest;
import raphson.v1.SolverServiceGrpc;
import raphson.v1.SolverServiceGrpc.SolverServiceBlockingV2Stub;
import raphson.v1.Status;

/** Solves a problem by name, then one of its own by callbacks. */
public final class Main {
  private Main() {}

  static Result solveByName(SolverServiceBlockingV2Stub solver)
      throws InterruptedException, StatusException {
    var problem = RegistryProblem.newBuilder().setName("rosenbrock");
    var call = solver.solve(SolveRequest.newBuilder().setRegistry(problem).build());
    Result result = Result.getDefaultInstance();
    while (call.hasNext()) {
      var response = call.read();
      if (response.hasProgress()) {
        Progress progress = response.getProgress();
        System.out.println("iteration " + progress.getIteration() + ": f = " + progress.getF());
      } else if (response.hasResult()) {
        result = response.getResult();
      }
    }
    return result;
  }

  /** Gives exp(x) - 3x + 2(y - x)^2 and its derivatives. What was not asked for is ignored. */
  static Evaluation evaluate(double x, double y) {
    double exp = Math.exp(x);
    double gap = y - x;
    return Evaluation.newBuilder()
        .setValue(exp - 3 * x + 2 * gap * gap)
        .addAllGradient(List.of(exp - 3 - 4 * gap, 4 * gap))
        .addAllHessian(List.of(exp + 4, -4.0, -4.0, 4.0))
        .build();
  }

  static Result solveByCallbacks(SolverServiceBlockingV2Stub solver)
      throws InterruptedException, StatusException {
    var call = solver.solveWithCallbacks();
    var objective = CallbackObjective.newBuilder().setHessian(Layout.LAYOUT_DENSE);
    var start = SolveRequest.newBuilder().setObjective(objective).addAllX0(List.of(0.0, 2.0));
    call.write(SolveWithCallbacksRequest.newBuilder().setStart(start).build());
    Result result = Result.getDefaultInstance();
    while (call.hasNext()) {
      var response = call.read();
      if (response.hasEvaluate()) {
        var reply = EvaluationReply.newBuilder().setId(response.getEvaluate().getId());
        for (Point point : response.getEvaluate().getPointsList()) {
          reply.addEvaluations(evaluate(point.getX(0), point.getX(1)));
        }
        call.write(SolveWithCallbacksRequest.newBuilder().setReply(reply).build());
      } else if (response.hasResult()) {
        result = response.getResult();
      }
    }
    return result;
  }

  static void report(String name, Result result) {
    if (result.getStatus() != Status.STATUS_CONVERGED) {
      throw new IllegalStateException(result.getMessage());
    }
    System.out.printf(
        Locale.ROOT,
        "%s: %s at %.6f %.6f%n",
        name,
        result.getStatus(),
        result.getX(0),
        result.getX(1));
  }

  /** Takes the server's HOST:PORT. */
  public static void main(String[] args) throws InterruptedException, IOException, StatusException {
    ManagedChannel channel = Channels.open(args.length > 0 ? args[0] : "127.0.0.1:50051");
    try {
      var solver = SolverServiceGrpc.newBlockingV2Stub(channel);
      report("rosenbrock", solveByName(solver));
      report("own function", solveByCallbacks(solver));
    } finally {
      channel.shutdownNow();
    }
  }
}
