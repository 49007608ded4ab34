"""Spread seeds over this machine's cores, or over a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice

from planner.errors import InputError, LinkError
from scenarios.trials.trial import Job, Trial

Batches = Generator[list[Trial], None, None]

_MOVES_PER_BATCH = 3_000  # enough to outweigh sending it, and little to lose on Ctrl-C
_DASK_SECONDS = 10  # to reach the scheduler, and for it to have a worker
_job: Job  # in a worker process


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_cores(job: Job, seeds: Sequence[int], jobs: int) -> Batches:
    others = set(multiprocessing.active_children())
    # A forked worker has the map and every import already. Elsewhere than on Linux, forking is not safe.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with ProcessPoolExecutor(jobs, context, _adopt, (job,)) as pool:
        try:
            yield from _gathered(lambda batch: pool.submit(_work, batch), job, seeds, jobs)
        except BrokenProcessPool:
            raise InputError("a worker was killed, perhaps for want of memory; try fewer --jobs") from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def on_dask(job: Job, seeds: Sequence[int], address: str) -> Batches:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError("a Dask cluster needs the optional extra: in the clone, pip install '.[dask]'") from None
    try:
        get_address_host_port(address)  # a client that is given a malformed address hangs when the program ends
        client = Client(address, timeout=_DASK_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (ValueError, NotImplementedError) as error:
        raise InputError(f"expected a Dask scheduler's address, such as tcp://127.0.0.1:8786: {error}") from None
    except OSError:
        raise LinkError(f"no Dask scheduler answers at {address}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_DASK_SECONDS)
            threads = sum(client.nthreads().values())  # type: ignore[no-untyped-call]
            shared = client.scatter(job, broadcast=True, hash=False)  # type: ignore[no-untyped-call]
            pool = client.get_executor(pure=False)  # type: ignore[no-untyped-call]
            yield from _gathered(lambda batch: pool.submit(Job.trials, shared, batch), job, seeds, threads)
        except (OSError, ImportError, KilledWorker) as error:
            raise LinkError(f"the Dask cluster at {address} cannot run the trials: {error}") from None


def _gathered(
    submit: Callable[[Sequence[int]], Future[list[Trial]]], job: Job, seeds: Sequence[int], workers: int
) -> Iterator[list[Trial]]:
    """Keep every worker busy, with only a few batches waiting."""
    moves = sum(len(route.prefix) + len(route.cycle) * (job.options.laps or 1) for route in job.briefing.planned.routes)
    size = max(1, min(_MOVES_PER_BATCH // moves, len(seeds) // (8 * workers)))
    batches = (seeds[first : first + size] for first in range(0, len(seeds), size))
    waiting: set[Future[list[Trial]]] = set()
    while waiting := waiting | set(map(submit, islice(batches, 2 * workers - len(waiting)))):
        done, waiting = wait(waiting, return_when=FIRST_COMPLETED)
        yield from (future.result() for future in done)


def _adopt(job: Job) -> None:
    global _job
    _job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the parent ends the workers
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(seeds: Sequence[int]) -> list[Trial]:
    return _job.trials(seeds)
