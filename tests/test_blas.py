import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import wearout


def test_the_callers_threads_change_no_digit_and_are_given_back():
    times = np.random.default_rng(0).weibull(2, 40_000)
    request, results = {"data": {"failures": times}, "model": {"family": "lognormal"}}, []
    wearout.fit(request)
    for threads in (1, 2):
        with threadpool_limits(threads, "blas"):
            results.append(wearout.fit(request).components)
            assert {
                each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"
            } == {threads}
    assert results[0] == results[1]
