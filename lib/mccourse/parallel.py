"""Large runs: in chunks, each with a random stream of its own, on threads or on a cluster."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from itertools import islice

import numpy as np
from tqdm import tqdm

from mccourse._arguments import Array, Seed, count, fraction, generator, one_per_sample, positive
from mccourse._effort import threads_can_start
from mccourse.cautions import caution
from mccourse.estimates import Estimate, Moments, vetted

__all__ = ["run"]

Sampler = Callable[[int, np.random.Generator], Array]
Chunk = tuple[int, np.random.SeedSequence]
QUIET_SECONDS = 3  # a shorter run shows no progress bar


def run(
    sampler: Sampler,
    n: int,
    *,
    half_width: float | None = None,
    level: float = 0.95,
    chunk: int = 2**14,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
    rng: Seed = None,
) -> Estimate:
    """The mean of n values of ``sampler(size, rng)``, in constant memory.

    The result depends on `rng` and `chunk`, and never on the workers or on their speed.

    Parameters
    ----------
    sampler : callable
        Returns `size` independent values, and draws only from the generator that it is given.
    n : int
        The number of values or, with `half_width`, the most that may be spent.
    half_width : float
        Stop once the interval of the given `level` is this narrow. If n values are not enough,
        there is a warning, and the estimate so far is returned. Values that are all equal, as
        with a rare event not yet seen, never count as precise.
    workers : int
        The number of threads, by default one a core; 1 runs in the calling thread, as does any
        number where Python has no threads. With an `executor`, how many of its workers to keep
        busy.
    executor : concurrent.futures.Executor
        Runs the chunks, and is left open. For a Dask cluster, pass ``client.get_executor()``.

    Examples
    --------
    >>> def disc(size, rng):
    ...     return 4 * (np.hypot(*rng.random((2, size))) < 1)
    >>> run(disc, 100_000, workers=1, rng=7) == run(disc, 100_000, workers=3, rng=7)
    True
    """
    n, level = count(n, minimum=2), fraction(level, "level")
    aim = None if half_width is None else positive(half_width, "half_width")
    workers = count((os.cpu_count() or 1) if workers is None else workers, "workers")
    chunks = _chunks(n, count(chunk, "chunk", minimum=2), generator(rng))
    total = Moments()
    bar = tqdm(total=n, unit_scale=True, delay=QUIET_SECONDS, leave=False, disable=not progress)
    with bar, closing(_in_order(sampler, chunks, workers, executor)) as parts:
        for part in parts:
            total = total.merge(part)
            bar.update(part.n)
            if aim and 0 < total.estimate().half_width(level) <= aim:
                return total.estimate()
    if aim:
        found = total.estimate().half_width(level)
        state = f"it is {found:.2g}" if found else "all the values were equal"
        message = f"a half-width of {aim:g} was not reached within the budget n = {n:,}: {state}"
        caution(message)
    return total.estimate() if aim else vetted(total.estimate())


def _chunks(n: int, chunk: int, random: np.random.Generator) -> Iterator[Chunk]:
    root = np.random.SeedSequence(random.integers(2**63, size=2).tolist())
    for done in range(0, n, chunk):
        yield min(chunk, n - done), root.spawn(1)[0]


def _moments(sampler: Sampler, size: int, stream: np.random.SeedSequence) -> Moments:
    return Moments.of(one_per_sample(sampler(size, np.random.default_rng(stream)), "sampler", size))


def _in_order(
    sampler: Sampler, chunks: Iterator[Chunk], workers: int, executor: Executor | None
) -> Generator[Moments, None, None]:
    """Each chunk's moments. Few chunks wait at a time, so memory is flat and stopping is prompt."""
    if executor is None and (workers == 1 or not threads_can_start()):
        yield from (_moments(sampler, *chunk) for chunk in chunks)
        return
    pool = executor or ThreadPoolExecutor(workers)
    waiting: deque[Future[Moments]] = deque()
    try:
        while True:
            for chunk in islice(chunks, 3 * workers - len(waiting)):
                waiting.append(pool.submit(_moments, sampler, *chunk))
            if not waiting:
                return
            yield waiting[0].result()
            waiting.popleft()
    finally:
        for future in waiting:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)
