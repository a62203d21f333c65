"""Running tasks on a Dask cluster, with a clear message where Dask would wait or fail obscurely."""

import logging
import math
import pickle
import sys
import time
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass
from typing import Any

from sosjordan.runtime.errors import InputError, shown
from sosjordan.sweeps.cells import Cell, Task
from sosjordan.sweeps.pool import Pending

_PATIENCE_KEY, _PATIENCE = "sosjordan.worker-timeout", "30s"  # In Dask's configuration.
_POLL = 1.0  # Seconds between counts of the workers, while no cell arrives.
_LOST = "The connection to the Dask scheduler is closed. Check the scheduler, and connect again."
_LOGGER = logging.getLogger("sosjordan")


class Unusable(InputError):
    """The error for a cluster, or one of its workers, that cannot run any cell."""


@dataclass(frozen=True)
class Cluster:
    """A Dask client, and an executor of that client."""

    client: Any
    executor: Any

    @staticmethod
    def of(given: Any) -> "Cluster | None":
        """The cluster of a Dask client or of its `get_executor()`, or None for any other value."""
        if (distributed := sys.modules.get("distributed")) is None:
            return None
        is_client = isinstance(given, distributed.Client)
        # Dask has no public way from an executor back to its client.
        client = given if is_client else getattr(given, "_client", None)
        if not isinstance(client, distributed.Client):
            return None
        if client.asynchronous:
            raise InputError("compare waits for its cells. Make the Client without asynchronous.")
        return Cluster(client, client.get_executor() if is_client else given)

    def finished(self, tasks: Sequence[Task]) -> Generator[Cell, None, None]:
        """Yield each cell as it is finished.

        A cluster that is unusable from the start is an `InputError`. Once there are cells to lose,
        the same message is the reason of those that fail.
        """
        from sosjordan.sweeps.remote import packed  # Late, since it reads all our source.

        watch, has_results = _WorkerWatch(self.client), False
        with Pending() as pending:
            for task in tasks:
                if self.client.status != "running":
                    raise Unusable(_LOST)
                pending.add(task, self.executor, pickle.loads, packed(task.run), pure=False)
            while pending.tasks:
                done = pending.next(_POLL)
                try:
                    if done is None:
                        watch.check()
                        continue
                    watch.reset()
                    cell = _cell(*done)
                except Unusable as error:
                    if not has_results:
                        raise InputError(str(error)) from None
                    if done is None:
                        yield from (task.failure(error) for task in pending.tasks.values())
                        return
                    cell = done[0].failure(error)
                has_results = True
                yield cell


def _cell(task: Task, future: Future[Cell]) -> Cell:
    """The cell of a finished future. `Task.run` raises nothing, so an error is the cluster's."""
    from distributed import KilledWorker

    try:
        return future.result()
    except ImportError as error:
        raise Unusable(_mismatch(error)) from None
    except CancelledError:  # Dask cancels every future when it loses the scheduler.
        raise Unusable(f"Dask cancelled the work. {_LOST}") from None
    except KilledWorker:
        message = "Each Dask worker that took this cell died. It may have run out of memory."
        return task.failure(ChildProcessError(message))
    except Exception as error:
        return task.failure(error)


def _mismatch(error: ImportError) -> str:
    """The message for a worker that failed to import our version of sosjordan."""
    if error.name == "sosjordan":
        fault = "does not have sosjordan"
    elif (error.name or "").startswith("sosjordan."):
        fault = "has another version of sosjordan"
    else:
        fault = f"cannot import sosjordan ({shown(error)})"
    return (
        f"A Dask worker {fault}. Install on every worker the same sosjordan as here, from "
        "the same wheel or commit, and restart the workers."
    )


class _WorkerWatch:
    """A watch for a cluster without workers, on which Dask would keep the tasks for ever."""

    def __init__(self, client: Any) -> None:
        self._client, self._patience = client, _patience()
        self.reset()

    def reset(self) -> None:
        self._deadline: float | None = None  # Set while the cluster has no workers.
        self._has_told = False

    def check(self) -> None:
        """Say once that we wait for workers. Raise `Unusable` if none is likely to come."""
        if self._client.status != "running":
            raise Unusable(_LOST)
        try:
            workers = self._client.nthreads()
        except OSError:
            raise Unusable(_LOST) from None
        if workers:
            self.reset()
            return
        is_expected = self._expects_workers()
        if self._deadline is None or is_expected:
            self._deadline = time.monotonic() + self._patience
        if not is_expected and time.monotonic() >= self._deadline:
            raise Unusable(
                f"The Dask cluster has had no workers for {self._patience:g} s. Start some, with "
                f"`dask worker {self._client.scheduler.address}` or `cluster.scale(n)`. To wait "
                "longer, set DASK_SOSJORDAN__WORKER_TIMEOUT, for example to 1h."
            )
        if not self._has_told:
            wait = "for those that it starts" if is_expected else f"up to {self._patience:g} s"
            _LOGGER.warning("sosjordan: The Dask cluster has no workers. Waiting %s.", wait)
            self._has_told = True

    def _expects_workers(self) -> bool:
        """Whether the cluster has asked for workers, as of a batch queue, or will on demand.

        Only a client that was made from the cluster object can tell.
        """
        cluster = self._client.cluster
        adaptive = getattr(cluster, "_adaptive", None)  # Dask has no public name for it.
        is_adapting = getattr(adaptive, "periodic_callback", None) is not None
        return is_adapting or bool(getattr(cluster, "requested", ()))


def _patience() -> float:
    """The seconds for which a cluster may have no workers."""
    import dask.config
    from dask.utils import parse_timedelta

    given = dask.config.get(_PATIENCE_KEY, _PATIENCE)
    try:
        seconds = float(parse_timedelta(given))
    except (ValueError, KeyError, IndexError, TypeError, OverflowError):
        seconds = math.nan
    if not seconds >= 0:
        raise InputError(
            f"Dask's setting {_PATIENCE_KEY} must be a time such as 90s or 1h, not {shown(given)}."
        )
    return seconds
