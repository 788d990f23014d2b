#include "raphson/core/linalg/blas_threads.h"

#include <cblas.h>

#include <mutex>

namespace raphson {
namespace {

std::mutex mutex;
int holders = 0;
int usual_threads = 1;

}  // namespace

SingleBlasThread::SingleBlasThread() {
  const std::scoped_lock lock(mutex);
  if (holders++ > 0) return;
  usual_threads = openblas_get_num_threads();
  openblas_set_num_threads(1);
}

SingleBlasThread::~SingleBlasThread() {
  const std::scoped_lock lock(mutex);
  if (--holders == 0) openblas_set_num_threads(usual_threads);
}

}  // namespace raphson
