import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info

from geogrid.rbf.compiled.threads import one_blas_thread


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_any_thread_can_limit_blas_after_another_has_and_the_limit_is_lifted():
    before, limited = blas_threads(), one_blas_thread()(blas_threads)
    assert limited() <= {1}
    with ThreadPoolExecutor(3) as pool:
        assert set().union(*pool.map(lambda _: limited(), range(12))) <= {1}
    assert blas_threads() == before


@pytest.mark.slow
def test_the_program_limits_accelerate_before_numpy_loads():
    """macOS's BLAS heeds only the environment, so that much is all that can be seen elsewhere."""
    code = (
        "import os, sys; os.environ.pop('VECLIB_MAXIMUM_THREADS', None)\n"
        "from geogrid.jobs.steps.process import own_process; own_process()\n"
        "assert os.environ['VECLIB_MAXIMUM_THREADS'] == '1' and 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
