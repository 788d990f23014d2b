#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "raphson/core/settings.h"
#include "raphson/core/task.h"

namespace raphson {

class GaussNewtonModel;
class HessianModel;
class MatrixFreeModel;
class Method;
class SecantModel;
class SecantRootModel;
struct MethodContext;

// The option with which a method that has secant models lets the caller choose.
inline constexpr const char* kModelOption = "model";

template <typename ModelType>
using MethodFactory = std::unique_ptr<Method> (*)(ModelType&, const MethodContext&);

struct MethodInfo {
  std::string name;
  std::string description;
  std::vector<Goal> goals;
  std::vector<Setting> options;

  bool supports_bounds = false;

  // Whether it goes on from a stationary point that is no minimum. Published methods stop there.
  bool leaves_saddles = false;

  // Whether a run goes on however slowly it gains. Published methods are studied for their counts.
  bool may_crawl = true;

  // Whether it takes steps that raise f.
  bool is_nonmonotone = false;

  // Whether it can do without the Jacobian at the points that it proposes.
  bool keeps_jacobian = false;

  // Throws InvalidInput for a task, or a mix of options, that the method cannot take. May be null.
  void (*check)(const Task&, const Settings&) = nullptr;

  // One for each kind of model that it can work with.
  MethodFactory<HessianModel> make = nullptr;
  MethodFactory<MatrixFreeModel> make_matrix_free = nullptr;
  MethodFactory<GaussNewtonModel> make_for_residuals = nullptr;
  MethodFactory<SecantModel> make_secant = nullptr;
  MethodFactory<SecantRootModel> make_secant_root = nullptr;

  // Throws InvalidInput for an option that this method lacks, a value out of range, or a task that
  // it cannot take.
  Settings Check(const SettingTexts& given, const Task& task) const;
};

// Every method, the default first.
std::span<const MethodInfo> Methods();

// Throws InvalidInput if the task is too large for a method that makes its matrices dense.
void RequireSmallEnoughForDense(std::string_view method, const Task& task);

// Throws UnknownName.
const MethodInfo& FindMethod(std::string_view name);

// The entries, each defined beside its method.
MethodInfo AutoMethod();
MethodInfo RnaMethod();
MethodInfo RncMethod();
MethodInfo MRnmMethod();
MethodInfo ERnmMethod();
MethodInfo DhhMethod();
MethodInfo ModifiedCholeskyMethod();
MethodInfo NewtonMethod();
MethodInfo ChordMethod();
MethodInfo RncMonotoneMethod();
MethodInfo LmMethod();

}  // namespace raphson
