"""Where a study's evaluations run: on this computer's cores, or on a Dask cluster."""

import json
import logging
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any, TypeAlias

import joblib

from bciloop.modules.drivers import import_extra
from bciloop.modules.errors import InputError, RunError
from bciloop.modules.plugins.spec import blamed
from bciloop.operator.studies.cell import failure, work

# Each job's key and result, as it is finished.
Results: TypeAlias = Iterator[tuple[str, dict[str, Any]]]

_CONNECT_SECONDS = 10
_DIED = "its worker died. It may have run out of memory: try fewer --jobs."


def on_cores(jobs: Mapping[str, bytes], count: int | None) -> Results:
    waiting = dict(jobs)
    count = min(count or joblib.cpu_count(), len(waiting))
    while waiting:
        try:
            for key, result in _in_parallel(dict(waiting), count):
                del waiting[key]
                yield key, result
        except BrokenExecutor:
            # A death takes the whole pool with it. The jobs that were out show alone whose it was.
            for key in list(waiting)[:count]:
                try:
                    yield from _in_parallel({key: waiting.pop(key)}, count)
                except BrokenExecutor:
                    yield key, failure(_DIED)


def on_cluster(jobs: Mapping[str, bytes], address: str) -> Results:
    """Its workers need bciloop, and the recordings at the same paths."""
    with blamed("--cluster", InputError):
        dask = import_extra("distributed")
    try:
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"there is no Dask scheduler at {address} ({error}). Start one, and give its address "
            "as tcp://HOST:8786."
        ) from None
    with _without_tracebacks(), client:
        if not client.nthreads():
            logging.getLogger("bciloop").warning("the cluster has no worker yet. Waiting for one.")
        keys = {client.submit(work, job, pure=False): key for key, job in jobs.items()}
        for future in dask.as_completed(list(keys), loop=client.loop):
            if future.cancelled() or future.status == "lost":
                raise RunError("the cluster went away. Give the same command again to go on.")
            cause = future.exception()
            result = failure(f"on the cluster: {cause}") if cause else json.loads(future.result())
            yield keys.pop(future), result
            future.release()


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask's client logs pages of them when it loses its scheduler."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _in_parallel(jobs: Mapping[str, bytes], count: int) -> Results:
    parallel = joblib.Parallel(count, return_as="generator_unordered", batch_size=1)
    for key, result in parallel(joblib.delayed(_keyed)(key, job) for key, job in jobs.items()):
        yield key, json.loads(result)


def _keyed(key: str, job: bytes) -> tuple[str, str]:
    return key, work(job)
