"""Worker slots on a Dask cluster, and the watch that notices when it can no longer work.

Dask itself waits for ever for a worker, and for minutes on a machine that has gone silent. So a thread asks
the scheduler who is there, and jobs go only to workers that are alive and run this very code.
"""

import hashlib
import logging
import pickle
import pkgutil
import threading
import time
from collections import Counter
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pareto import limits
from pareto.errors import InputError
from pareto.runtime.clock import Clock
from pareto.runtime.parameters import PoolParameters
from pareto.runtime.pool import WorkerPool, release, run_in_slot

log = logging.getLogger("pareto")

WATCH_SECONDS = 0.5


def _code_digest() -> str:
    """Jobs are pickled objects, so equal version numbers are not enough: two checkouts may share one."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py")):
        digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


CODE_DIGEST = _code_digest()


@dataclass(frozen=True)
class _Worker:
    """What the last poll of the scheduler told of a worker."""

    threads: int
    matches: bool
    """True if it runs the same code as we do."""
    heartbeat: float
    """The scheduler's time of the worker's last sign of life. Its clock is not ours, so only a change counts."""
    heard: float
    """Our time of that change."""


@dataclass(frozen=True)
class _Call:
    """Runs a job when it is unpickled. The scheduler then passes on plain bytes, and needs no pareto itself."""

    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return run_in_slot, self.arguments


class ClusterPool(WorkerPool):
    """Spreads slots over a Dask cluster's workers, and moves a slot whose worker has gone."""

    def __init__(self, address: str, slots: int | None, clock: Clock, parameters: PoolParameters) -> None:
        super().__init__(clock, parameters)
        self._address = address
        self._client = _connect(address, parameters.connect_seconds)
        self._workers: dict[str, _Worker] = {}
        self._worker_of_slot: dict[int, str] = {}
        self._worker_of_job: dict[Future[Any], str] = {}
        self._scheduler_heard = self._worker_heard = time.monotonic()
        self._poll()
        usable = self._usable()
        self.slots = min(slots or sum(usable.values()) or 1, limits.JOBS)
        if usable and (others := len(self._workers) - len(usable)):
            log.warning("%d of %d workers lack this version of pareto, and are left out.", others, len(self._workers))
        self._closed = threading.Event()
        threading.Thread(target=self._watch, name="pareto-cluster", daemon=True).start()

    def submit(self, slot: int, *arguments: Any) -> Future[Any] | None:
        import cloudpickle

        usable = self._usable()
        if not usable or self._client.status != "running":
            return None
        if self._worker_of_slot.get(slot) not in usable:
            load = Counter(self._worker_of_slot.values())
            self._worker_of_slot[slot] = min(usable, key=lambda name: load[name] / usable[name])
        worker = self._worker_of_slot[slot]
        call = cloudpickle.dumps(_Call(arguments))
        try:
            future = self._client.get_executor(workers=[worker], pure=False).submit(pickle.loads, call)
        except Exception:
            if self._client.status == "running":
                raise
            return None  # the scheduler went just now, which the watch will report
        self._worker_of_job = {job: name for job, name in self._worker_of_job.items() if not job.done()}
        self._worker_of_job[future] = worker
        return future

    def lost(self, future: Future[Any]) -> bool:
        from distributed import KilledWorker

        worker = self._worker_of_job.get(future)
        if future.done():
            return future.cancelled() or isinstance(future.exception(), KilledWorker)
        if worker in self._usable():
            return False
        future.cancel()
        return True

    def close(self) -> None:
        self._closed.set()
        seconds = self._parameters.closing_seconds
        with suppress(Exception):  # whatever state the cluster is in, the results in hand matter more
            if usable := list(self._usable()):
                self._ask(self._client.run, release, self.token, workers=usable, seconds=seconds)
        with suppress(Exception):
            self._client.close(seconds)

    def _usable(self) -> dict[str, int]:
        """Return the workers that can take a job, with their threads."""
        since = time.monotonic() - self._parameters.patience_seconds
        return {name: each.threads for name, each in self._workers.items() if each.matches and each.heard > since}

    def _watch(self) -> None:
        while not self._closed.wait(WATCH_SECONDS):
            self._poll()
            if time.monotonic() - self._worker_heard > self._parameters.patience_seconds and not self._closed.is_set():
                self.give_up(self._failure_reason())
                return

    def _poll(self) -> None:
        """Ask the scheduler who is there, and each newcomer which code it runs."""
        try:
            listed = self._ask(self._client.scheduler.identity)["workers"]
        except Exception:  # Dask has many ways to say that the scheduler is away
            return
        now = self._scheduler_heard = time.monotonic()
        digests = self._digests([name for name in listed if name not in self._workers])
        workers = {}
        for name, facts in listed.items():
            before = self._workers.get(name)
            heartbeat = facts["last_seen"]
            if before is not None:
                heard = before.heard if heartbeat == before.heartbeat else now
                workers[name] = replace(before, heartbeat=heartbeat, heard=heard)
            elif name in digests:
                workers[name] = _Worker(
                    facts["nthreads"], matches=digests[name] == CODE_DIGEST, heartbeat=heartbeat, heard=now
                )
        self._workers = workers
        self._worker_heard = max([self._worker_heard, *(each.heard for each in workers.values() if each.matches)])

    def _digests(self, names: list[str]) -> dict[str, Any]:
        """Return each worker's digest, or its error in looking for one. Those that do not answer are left out."""
        if not names:
            return {}
        try:
            # The question is put with the standard library alone, so that any worker can read it.
            question = pkgutil.resolve_name, f"{__name__}:CODE_DIGEST"
            answers = self._ask(self._client.run, *question, workers=names, on_error="return")
        except Exception:
            return {}
        return {name: answer for name, answer in answers.items() if not isinstance(answer, OSError)}

    def _ask(self, question: Any, *arguments: Any, seconds: float | None = None, **options: Any) -> Any:
        seconds = self._parameters.answer_seconds if seconds is None else seconds
        return self._client.sync(question, *arguments, callback_timeout=seconds, **options)

    def _failure_reason(self) -> str:
        if time.monotonic() - self._scheduler_heard > self._parameters.patience_seconds / 2:
            return f"The Dask scheduler at {self._address} no longer answers; start it and its workers again."
        if self._workers and not any(each.matches for each in self._workers.values()):
            return (
                "No worker of the cluster has this version of pareto; install the same one on each machine, "
                "and restart the workers."
            )
        return f"The cluster has lost its last worker; start one with `dask worker {self._address}`."


def _connect(address: str, seconds: float) -> Any:
    try:
        import distributed
    except ImportError as error:
        raise InputError("`scheduler` needs Dask; install it with `pip install distributed`") from error
    try:
        client = distributed.Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address}; give the address that `dask scheduler` prints"
        ) from error
    try:
        client.wait_for_workers(1, timeout=seconds)
    except TimeoutError as error:
        client.close()
        raise InputError(f"the cluster has no workers; start one with `dask worker {address}`") from error
    return client
