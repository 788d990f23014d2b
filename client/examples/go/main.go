// Solves a problem by name, then one of its own by callbacks. Usage: go run . [HOST:PORT]
package main

//go:generate sh -c "protoc -I../../../proto --plugin=$(go tool -n protoc-gen-go) --plugin=$(go tool -n protoc-gen-go-grpc) --go_out=. --go-grpc_out=. ../../../proto/raphson/v1/*.proto"

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"

	pb "example/raphson/v1"
)

func solveByName(ctx context.Context, solver pb.SolverServiceClient) (*pb.Result, error) {
	stream, err := solver.Solve(ctx, &pb.SolveRequest{
		Problem: &pb.SolveRequest_Registry{Registry: &pb.RegistryProblem{Name: "rosenbrock"}},
	})
	if err != nil {
		return nil, err
	}
	for {
		response, err := stream.Recv()
		if err != nil {
			return nil, err
		}
		if progress := response.GetProgress(); progress != nil {
			fmt.Printf("iteration %d: f = %g\n", progress.Iteration, progress.GetF())
		}
		if result := response.GetResult(); result != nil {
			return result, nil
		}
	}
}

// evaluate gives exp(x) - 3x + 2(y - x)^2 and its derivatives. The server ignores what it did not
// ask for.
func evaluate(x, y float64) *pb.Evaluation {
	exp, gap := math.Exp(x), y-x
	value := exp - 3*x + 2*gap*gap
	return &pb.Evaluation{
		Value:    &value,
		Gradient: []float64{exp - 3 - 4*gap, 4 * gap},
		Hessian:  []float64{exp + 4, -4, -4, 4},
	}
}

func solveByCallbacks(ctx context.Context, solver pb.SolverServiceClient) (*pb.Result, error) {
	stream, err := solver.SolveWithCallbacks(ctx)
	if err != nil {
		return nil, err
	}
	objective := &pb.CallbackObjective{Hessian: pb.Layout_LAYOUT_DENSE}
	start := &pb.SolveRequest{Problem: &pb.SolveRequest_Objective{Objective: objective}, X0: []float64{0, 2}}
	// A send fails only if the call has ended, and then Recv tells why.
	_ = stream.Send(&pb.SolveWithCallbacksRequest{Event: &pb.SolveWithCallbacksRequest_Start{Start: start}})
	for {
		response, err := stream.Recv()
		if err != nil {
			return nil, err
		}
		if request := response.GetEvaluate(); request != nil {
			reply := &pb.EvaluationReply{Id: request.Id}
			for _, point := range request.Points {
				reply.Evaluations = append(reply.Evaluations, evaluate(point.X[0], point.X[1]))
			}
			_ = stream.Send(&pb.SolveWithCallbacksRequest{Event: &pb.SolveWithCallbacksRequest_Reply{Reply: reply}})
		}
		if result := response.GetResult(); result != nil {
			return result, nil
		}
	}
}

func report(name string, result *pb.Result, err error) {
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %s at %.6f %.6f\n", name, result.Status, result.X[0], result.X[1])
	if result.Status != pb.Status_STATUS_CONVERGED {
		log.Fatal(result.Message)
	}
}

func main() {
	address := "127.0.0.1:50051"
	if len(os.Args) > 1 {
		address = os.Args[1]
	}
	connection, ctx, err := connect(address)
	if err != nil {
		log.Fatal(err)
	}
	defer connection.Close()
	solver := pb.NewSolverServiceClient(connection)

	result, err := solveByName(ctx, solver)
	report("rosenbrock", result, err)
	result, err = solveByCallbacks(ctx, solver)
	report("own function", result, err)
}
