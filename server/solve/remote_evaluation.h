#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "raphson/core/index.h"
#include "raphson/server/solve/conversation.h"

// What the remote objective and the remote residuals share.

namespace raphson::server {

// Reads the evaluation of the k-th point. False if the problem is undefined there.
using ReadEvaluation = std::function<bool(int k, const v1::Evaluation&)>;

// Asks the client, and reads each evaluation of its reply. False if any is undefined. An error that
// the client reports ends the solve; one that `read` throws ends the call too.
bool Exchange(Conversation& conversation, v1::EvaluationRequest request, const Poll& poll,
              const ReadEvaluation& read);

// A request that wants nothing yet, for points of n values that lie end to end.
v1::EvaluationRequest RequestAt(std::span<const double> points, Index n);

// Sends the request, and has read(evaluation, its share of `results`) fill those. What it leaves
// undefined becomes NaN.
void ExchangeSamples(Conversation& conversation, v1::EvaluationRequest request,
                     std::span<double> results, const Poll& poll,
                     const std::function<bool(const v1::Evaluation&, std::span<double>)>& read);

// Copies a vector if it is wanted. Throws InvalidInput if its length is wrong.
void ReadVector(std::string_view name, const google::protobuf::RepeatedField<double>& given,
                std::span<double> wanted);

}  // namespace raphson::server
