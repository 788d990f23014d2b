#pragma once

namespace raphson {

// While any of these lives, BLAS runs on the calling thread, in the whole process.
//
// OpenBLAS wakes its pool even for the tiny blocks of a narrow sparse factor. On a busy machine
// each of those thousands of calls then waits for a core, and a solve takes many times as long.
class SingleBlasThread {
 public:
  SingleBlasThread();
  SingleBlasThread(const SingleBlasThread&) = delete;
  SingleBlasThread& operator=(const SingleBlasThread&) = delete;
  ~SingleBlasThread();
};

}  // namespace raphson
