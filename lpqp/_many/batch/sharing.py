"""Shares a compiled loop over the members among threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise

from lpqp._driver.machine import pool_size
from lpqp._ext.base import Monitor
from lpqp._many.dispatch import WAIT_SECONDS
from lpqp._model.options import Options

SHARES_PER_THREAD = 4  # so that a thread with easy members does not sit idle


def run_in_shares(loop: Callable[[range, Monitor], None], count: int, threads: int, options: Options) -> None:
    """Calls the loop on ranges that cover the members. Ctrl-C stops them all before it is raised."""
    threads = min(pool_size(threads), count)
    if threads <= 1:
        loop(range(count), options.start_monitor())
        return
    n_shares = min(SHARES_PER_THREAD * threads, count)
    ends = [count * share // n_shares for share in range(n_shares + 1)]
    shares = [(range(start, stop), options.start_monitor()) for start, stop in pairwise(ends)]
    with ThreadPoolExecutor(threads, "lpqp") as executor:
        try:
            futures = [executor.submit(loop, *share) for share in shares]
            while wait(futures, WAIT_SECONDS).not_done:
                pass
        finally:
            for _, monitor in shares:
                monitor.cancel()
    for future in futures:
        future.result()
