#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "raphson/core/index.h"
#include "raphson/server/solve/protocol_session.h"

// What the problems that a client evaluates share.

namespace raphson::server {

// Reads the evaluation of the k-th point. False if the problem is undefined there.
using ReadEvaluation = std::function<bool(int k, const v1::Evaluation&)>;

// Asks the client, and reads each evaluation of its reply. False if any is undefined. An error that
// the client reports ends the solve; one that `read` throws ends the call too.
bool Exchange(ProtocolSession& session, v1::EvaluationRequest request, const Poll& poll,
              const ReadEvaluation& read);

// A request for the concatenated `points`, of n values each, with no want_* flag set.
v1::EvaluationRequest RequestAt(std::span<const double> points, Index n);

// Sends the request, splits `results` evenly among its points, and calls read(evaluation, slice)
// for each. A slice for which `read` returns false is filled with NaN.
void ExchangeSamples(ProtocolSession& session, v1::EvaluationRequest request,
                     std::span<double> results, const Poll& poll,
                     const std::function<bool(const v1::Evaluation&, std::span<double>)>& read);

// Copies `given` into `wanted`, unless that is empty. Throws InvalidInput if its length is wrong.
void ReadVector(std::string_view name, const google::protobuf::RepeatedField<double>& given,
                std::span<double> wanted);

// The same, and false if a value is not finite.
bool ReadFinite(std::string_view name, const google::protobuf::RepeatedField<double>& given,
                std::span<double> wanted);

// Copies f into `wanted`, unless that is null. False if f is not finite. Throws InvalidInput if it
// is missing.
bool ReadValue(const v1::Evaluation& evaluation, double* wanted);

// The declared number of workers, with its default. Throws InvalidInput if it is negative.
int ReadWorkers(int declared);

}  // namespace raphson::server
