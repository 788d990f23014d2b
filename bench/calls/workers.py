"""The processes that solve. The parent never uses gRPC, because other sections fork it."""

import multiprocessing
import os
import warnings
from concurrent.futures import ProcessPoolExecutor


def pool() -> ProcessPoolExecutor:
    context = multiprocessing.get_context("fork")
    return ProcessPoolExecutor(os.cpu_count(), context, warnings.simplefilter, ("ignore",))
