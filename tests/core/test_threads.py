from concurrent.futures import ThreadPoolExecutor

from samples import ONE
from threadpoolctl import threadpool_info, threadpool_limits

import replib as rl


def test_fits_in_several_threads_leave_the_thread_limit_as_they_found_it(data):
    rl.fit_iv(ONE, data)
    with threadpool_limits(2, user_api="blas"), ThreadPoolExecutor(4) as pool:
        before = threadpool_info()

        list(pool.map(lambda _: rl.fit_iv(ONE, data), range(40)))

        assert threadpool_info() == before
