"""Running batches in this process, on joblib's workers, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from itertools import islice
from typing import Any


def completed(
    function: Callable[..., Any], calls: Iterable[tuple[Any, ...]], jobs: int, cluster: Any
) -> Iterator[Any]:
    """The result of each call as it finishes. Only a few calls are in flight at a time."""
    if cluster is not None:
        return _on_dask(function, iter(calls), cluster)
    if jobs == 1:
        return (function(*arguments) for arguments in calls)
    from joblib import Parallel, delayed

    parallel = Parallel(n_jobs=jobs, batch_size=1, return_as="generator_unordered")
    return parallel(delayed(function)(*arguments) for arguments in calls)


def _on_dask(
    function: Callable[..., Any], calls: Iterator[tuple[Any, ...]], cluster: Any
) -> Iterator[Any]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ImportError(
            'A cluster needs Dask: pip install ".[dask]" in a clone of pylife.'
        ) from None

    with nullcontext(cluster) if isinstance(cluster, Client) else Client(cluster) as client:
        running = as_completed()

        def submit(count: int) -> None:
            for arguments in islice(calls, count):
                running.add(client.submit(function, *arguments, pure=False))

        submit(4 * max(1, sum(client.nthreads().values())))
        for future in running:
            submit(1)
            yield future.result()
