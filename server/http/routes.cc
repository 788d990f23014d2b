#include "raphson/server/http/routes.h"

#include <fmt/format.h>
#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>

#include <charconv>

#include "raphson/core/text/names.h"
#include "raphson/core/text/utf8.h"
#include "raphson/server/catalog.h"
#include "raphson/server/http/guard.h"
#include "raphson/server/http/pages.h"

namespace raphson::server {
namespace {

namespace json = google::protobuf::util;
using httplib::Request;
using httplib::Response;

// With a charset the library does not compress it, which would take far longer than sending.
constexpr const char* kJson = "application/json; charset=utf-8";

void Reply(Response& response, const google::protobuf::Message& message) {
  json::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  std::string text;
  if (!json::MessageToJsonString(message, &text, options).ok()) {
    throw std::runtime_error("a response could not be written as JSON");
  }
  response.set_content(text, kJson);
}

void Refuse(Response& response, const HttpRefusal& refusal) {
  google::protobuf::Struct body;
  (*body.mutable_fields())["error"].set_string_value(
      IsUtf8(refusal.message) ? refusal.message : Printable(refusal.message));
  response.status = refusal.status;
  if (refusal.status == 401) response.set_header("WWW-Authenticate", "Bearer");
  Reply(response, body);
}

HttpRefusal RefusalOf(const Outcome& outcome) {
  const auto as = [&](int status) {
    return HttpRefusal{.status = status, .message = outcome.status.error_message()};
  };
  switch (outcome.status.error_code()) {
    case grpc::INVALID_ARGUMENT: return as(400);
    case grpc::UNAUTHENTICATED: return as(401);
    case grpc::NOT_FOUND: return as(404);
    case grpc::RESOURCE_EXHAUSTED: return as(outcome.busy_limit.empty() ? 413 : 429);
    case grpc::UNAVAILABLE: return as(503);
    default: return as(500);
  }
}

int IntegerParameter(const Request& request, const char* name, int otherwise) {
  if (!request.has_param(name)) return otherwise;
  const std::string text = request.get_param_value(name);
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && *end == '\0') return value;
  throw InvalidInput(fmt::format("{} is {}, but must be an integer", name, Quoted(text)));
}

v1::SolveRequest ParseSolve(const std::string& body) {
  v1::SolveRequest request;
  const auto status = json::JsonStringToMessage(body, &request);
  if (status.ok()) return request;
  throw InvalidInput("the body is not a SolveRequest in JSON: " +
                     Quoted(status.message().as_string(), 300));
}

void AddPages(httplib::Server& http) {
  const std::map<std::string_view, std::string> types = {{".html", "text/html"},
                                                         {".css", "text/css"},
                                                         {".js", "text/javascript"},
                                                         {".svg", "image/svg+xml"}};
  for (const Page& page : Pages()) {
    const std::string type = types.at(page.name.substr(page.name.rfind('.'))) + "; charset=utf-8";
    http.Get(page.name == "index.html" ? "/" : fmt::format("/{}", page.name),
             [page, type](const Request&, Response& response) {
               response.set_content(page.text.data(), page.text.size(), type);
             });
  }
}

// A handler that calls work(request, caller, response) if the caller is known.
template <typename Work>
httplib::Server::Handler Guarded(State& state, Work work) {
  return [&state, work](const Request& request, Response& response) {
    try {
      work(request, Identify(request, state.access), response);
    } catch (...) {
      const Outcome outcome = OutcomeOfException();
      state.metrics.CountError(outcome);
      if (outcome.status.error_code() == grpc::UNAUTHENTICATED &&
          request.has_header("Authorization")) {
        state.log.Warn(
            fmt::format("refused {}: {}", request.remote_addr, outcome.status.error_message()));
      }
      Refuse(response, RefusalOf(outcome));
    }
  };
}

// As Guarded, but replies with the message that answer(request, caller) returns, as JSON.
template <typename Answer>
httplib::Server::Handler JsonHandler(State& state, Answer answer) {
  return Guarded(state, [answer](const Request& request, const Caller& caller, Response& response) {
    Reply(response, answer(request, caller));
  });
}

void AddApi(httplib::Server& http, State& state, DetachedSolves& detached) {
  const std::string solve = R"(/api/solves/(\w{1,64}))";
  http.Get("/api/info", JsonHandler(state, [&](const Request&, const Caller&) {
             return DescribeServer(state.config);
           }));
  http.Get("/api/problems",
           JsonHandler(state, [](const Request&, const Caller&) { return DescribeRegistry(); }));
  http.Get("/api/solves", JsonHandler(state, [&](const Request& request, const Caller& caller) {
             v1::ListSolvesRequest query;
             query.set_limit(IntegerParameter(request, "limit", 0));
             return state.registry.List(query, caller);
           }));
  http.Get(solve, JsonHandler(state, [&](const Request& request, const Caller& caller) {
             return state.registry.Find(request.matches[1], caller)
                 ->UpdateAfter(IntegerParameter(request, "after", -1));
           }));
  http.Post(solve + "/cancel",
            JsonHandler(state, [&](const Request& request, const Caller& caller) {
              return state.registry.Cancel(request.matches[1], caller);
            }));
  http.Post("/api/solves",
            Guarded(state, [&](const Request& request, const Caller& caller, Response& response) {
              const auto start_outcome =
                  detached.Start(ParseSolve(request.body), caller, "http:" + request.remote_addr);
              if (const auto* started = std::get_if<v1::Started>(&start_outcome)) {
                return Reply(response, *started);
              }
              Refuse(response, RefusalOf(std::get<Outcome>(start_outcome)));
            }));
}

}  // namespace

void AddRoutes(httplib::Server& http, State& state, DetachedSolves& detached) {
  using HandlerResponse = httplib::Server::HandlerResponse;
  http.set_default_headers(SecurityHeaders());
  http.set_pre_routing_handler([&](const Request& request, Response& response) {
    // The library would copy a response once for each range that is asked for.
    const_cast<Request&>(request).ranges.clear();  // NOLINT(cppcoreguidelines-pro-type-const-cast)
    const std::optional<HttpRefusal> refusal = CheckHeaders(request, state.config);
    if (refusal) Refuse(response, *refusal);
    return refusal ? HandlerResponse::Handled : HandlerResponse::Unhandled;
  });
  AddPages(http);
  AddApi(http, state, detached);
  http.Get("/metrics", [&](const Request&, Response& response) {
    response.set_content(state.metrics.Collect(state), "text/plain; version=0.0.4; charset=utf-8");
  });
}

}  // namespace raphson::server
