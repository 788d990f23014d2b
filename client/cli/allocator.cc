// Settings for jemalloc. glibc's allocator hands each large vector back to the kernel, and the page
// faults that follow took up to half the time of a large solve. Here freed pages are kept for a
// second, and are huge ones.

// NOLINTNEXTLINE(misc-use-internal-linkage,cppcoreguidelines-avoid-non-const-global-variables)
const char* malloc_conf =
    "oversize_threshold:0,thp:always,narenas:4,dirty_decay_ms:1000,background_thread:true,"
    "max_background_threads:1";
