#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "raphson/server/conversation.h"

// What the remote objective and the remote residuals share.

namespace raphson::server {

// Reads the evaluation of the k-th point. False if the problem is undefined there.
using ReadEvaluation = std::function<bool(int k, const v1::Evaluation&)>;

// Asks the client, and reads each evaluation of its reply. False if any is undefined. An error that
// the client reports ends the solve; one that `read` throws ends the call too.
bool Exchange(Conversation& conversation, v1::EvaluationRequest request, const Poll& poll,
              const ReadEvaluation& read);

v1::EvaluationRequest RequestAt(std::span<const double> x);

// Copies a vector if it is wanted. Throws InvalidInput if its length is wrong.
void ReadVector(std::string_view name, const google::protobuf::RepeatedField<double>& given,
                std::span<double> wanted);

}  // namespace raphson::server
