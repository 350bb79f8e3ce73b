"""The limit on BLAS, which the whole process shares."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info

from rebalance.stages.floor.support import threads


def test_a_limit_that_one_thread_set_is_lifted_by_the_last_to_leave():
    before = threads._blas().info()
    if threads._STARTED_SERIAL or all(library["num_threads"] == 1 for library in before):
        pytest.skip("BLAS has one thread already")
    limit = threads._SerialBlas()
    with ThreadPoolExecutor(1) as other:  # its thread lives on
        other.submit(limit.__enter__).result()
        with limit:
            other.submit(limit.__exit__).result()
            assert {library["num_threads"] for library in threads._blas().info()} == {1}
        assert all(library in threadpool_info() for library in before)
