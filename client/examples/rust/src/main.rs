//! Solves a problem by name, then one of its own by callbacks. Usage: cargo run -- [HOST:PORT]

mod connect;

#[allow(clippy::all)] // Generated code.
mod pb {
    tonic::include_proto!("raphson.v1");
}

use connect::{Error, Solver, request};
use pb::solve_request::Problem;
use pb::solve_with_callbacks_request::Event as Sent;
use pb::solve_with_callbacks_response::Event as Received;
use tokio_stream::{StreamExt, wrappers::UnboundedReceiverStream};

async fn solve_by_name(solver: &mut Solver) -> Result<pb::Result, Error> {
    let registry = pb::RegistryProblem { name: "rosenbrock".into(), ..Default::default() };
    let start =
        pb::SolveRequest { problem: Some(Problem::Registry(registry)), ..Default::default() };
    let mut responses = solver.solve(request(start)?).await?.into_inner();
    while let Some(response) = responses.message().await? {
        match response.event {
            Some(pb::solve_response::Event::Progress(progress)) => {
                println!("iteration {}: f = {}", progress.iteration, progress.f());
            }
            Some(pb::solve_response::Event::Result(result)) => return Ok(result),
            _ => {}
        }
    }
    Err("the call ended without a result".into())
}

/// exp(x) - 3x + 2(y - x)^2 and its derivatives. The server ignores what it did not ask for.
fn evaluate(x: f64, y: f64) -> pb::Evaluation {
    let (exp, gap) = (x.exp(), y - x);
    pb::Evaluation {
        value: Some(exp - 3.0 * x + 2.0 * gap * gap),
        gradient: vec![exp - 3.0 - 4.0 * gap, 4.0 * gap],
        hessian: vec![exp + 4.0, -4.0, -4.0, 4.0],
        ..Default::default()
    }
}

async fn solve_by_callbacks(solver: &mut Solver) -> Result<pb::Result, Error> {
    let objective =
        pb::CallbackObjective { hessian: pb::Layout::Dense.into(), ..Default::default() };
    let (outbox, events) = tokio::sync::mpsc::unbounded_channel();
    outbox.send(Sent::Start(pb::SolveRequest {
        problem: Some(Problem::Objective(objective)),
        x0: vec![0.0, 2.0],
        ..Default::default()
    }))?;
    let messages = UnboundedReceiverStream::new(events)
        .map(|event| pb::SolveWithCallbacksRequest { event: Some(event) });
    let mut responses = solver.solve_with_callbacks(request(messages)?).await?.into_inner();
    while let Some(response) = responses.message().await? {
        match response.event {
            Some(Received::Evaluate(asked)) => {
                let evaluations = asked.points.iter().map(|p| evaluate(p.x[0], p.x[1])).collect();
                let reply = pb::EvaluationReply { id: asked.id, evaluations, ..Default::default() };
                // A send fails only if the call has ended, and then the next read tells why.
                let _ = outbox.send(Sent::Reply(reply));
            }
            Some(Received::Result(result)) => return Ok(result),
            _ => {}
        }
    }
    Err("the call ended without a result".into())
}

fn report(name: &str, result: pb::Result) -> Result<(), Error> {
    if result.status() != pb::Status::Converged {
        return Err(result.message.into());
    }
    let status = result.status().as_str_name();
    println!("{name}: {status} at {:.6} {:.6}", result.x[0], result.x[1]);
    Ok(())
}

#[tokio::main]
async fn main() -> Result<(), Error> {
    let address = std::env::args().nth(1).unwrap_or("127.0.0.1:50051".into());
    let mut solver = connect::connect(&address).await?;
    report("rosenbrock", solve_by_name(&mut solver).await?)?;
    report("own function", solve_by_callbacks(&mut solver).await?)
}
