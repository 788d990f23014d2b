#pragma once

#include <memory>
#include <string>

#include "raphson/core/result.h"
#include "raphson/server/outcome.h"

namespace raphson::server {

struct State;

// What /metrics reports. No label holds users' text. docs/monitoring.md lists the names.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  void CountStart(bool is_resumed);
  void CountIteration();

  // `before` is the work that was done before a resume.
  void CountEnd(const Result& result, const Effort& before);
  void CountError(const Outcome& outcome);

  // In Prometheus's text format, with the gauges as they now stand.
  std::string Collect(const State& state);

 private:
  struct Families;
  std::unique_ptr<Families> families_;
};

}  // namespace raphson::server
