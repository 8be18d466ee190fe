"""Long work, each piece in a process of its own so that a server goes on answering meanwhile."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Protocol
from uuid import uuid4

from pfgmap.core import Fault, PfgmapError

_KEPT_JOBS = 20
_TIME_TO_TIDY_S = 5
_BELOW_NORMAL_ON_WINDOWS = 0x4000


class _Pipe(Protocol):
    def send(self, obj: Any) -> None: ...  # noqa: ANN401
    def recv(self) -> Any: ...  # noqa: ANN401
    def close(self) -> None: ...


@dataclass
class Job:
    """One piece of work. It ends with its function's `result`, or with `faults`.

    `steps` are the words that it has reported as progress. `finished` is set last.
    """

    kind: str
    key: str = field(default_factory=lambda: uuid4().hex[:12])
    started: float = field(default_factory=time.monotonic)
    steps: list[str] = field(default_factory=list)
    result: Any = None
    faults: tuple[Fault, ...] = ()
    is_stopped: bool = False
    finished: threading.Event = field(default_factory=threading.Event)


class Jobs:
    """Runs one job at a time, since each writes a project's files and may take much memory."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._jobs: list[Job] = []
        self._giving_way: multiprocessing.process.BaseProcess | None = None

    def start(
        self,
        kind: str,
        function: Callable[..., object],
        /,
        *arguments: object,
        afterwards: Callable[[], object] = lambda: None,
        gives_way: bool = False,
        **options: object,
    ) -> Job | None:
        """Call a module's function with `progress=` added, or give None if a job is under way.

        `afterwards` is called in this process, however the job ends. A job that `gives_way` is
        stopped when another kind is asked for, and then has neither a result nor faults.
        """
        with self._lock:
            if running := self.running():
                if gives_way or not self._giving_way:
                    return None
                _stop(running, self._giving_way)
            # Windows has only "spawn", and a fork of a server with threads can hang.
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe(duplex=False)
            given = (theirs, function, arguments, options, gives_way)
            process = context.Process(target=_work, args=given, daemon=True)
            process.start()
            theirs.close()
            self._giving_way = process if gives_way else None
            self._jobs = [*self._jobs[1 - _KEPT_JOBS :], job := Job(kind)]
        threading.Thread(target=_follow, args=(job, ours, process, afterwards), daemon=True).start()
        return job

    def running(self) -> Job | None:
        """Give the job that is under way."""
        return next((job for job in self._jobs if not job.finished.is_set()), None)

    def find(self, key: str) -> Job | None:
        """Give one of the last jobs."""
        return next((job for job in self._jobs if job.key == key), None)

    def last(self, *kinds: str) -> Job | None:
        """Give the latest job of these kinds."""
        return next((job for job in reversed(self._jobs) if job.kind in kinds), None)


def _stop(job: Job, process: multiprocessing.process.BaseProcess) -> None:
    job.is_stopped = True
    process.terminate()
    if not job.finished.wait(_TIME_TO_TIDY_S):
        process.kill()
        job.finished.wait()


def _follow(
    job: Job,
    pipe: _Pipe,
    process: multiprocessing.process.BaseProcess,
    afterwards: Callable[[], object],
) -> None:
    try:
        while (sent := pipe.recv())[0] == "step":
            job.steps.append(sent[1])
        setattr(job, *sent)
    except (EOFError, OSError):
        remedy = "Try again. If it stops again, the computer may have too little memory."
        if not job.is_stopped:
            job.faults = (Fault("The work stopped before it was finished.", remedy),)
    try:
        pipe.close()
        afterwards()
    finally:
        job.finished.set()
        process.join()


def _work(
    pipe: _Pipe,
    function: Callable[..., object],
    arguments: tuple[object, ...],
    options: dict[str, object],
    gives_way: bool,  # noqa: FBT001 (a process takes its arguments by place)
) -> None:
    _lower_priority()
    if gives_way:  # so that files which are half in place are put back
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        result = function(*arguments, progress=lambda step: pipe.send(("step", step)), **options)
        pipe.send(("result", result))
    except PfgmapError as error:
        pipe.send(("faults", error.faults))
    except KeyboardInterrupt:  # Ctrl+C reaches the server's children too
        pass
    except Exception as error:  # noqa: BLE001 (the user must hear of it, and not wait for ever)
        cause = f"pfgmap failed: {''.join(traceback.format_exception_only(error)).strip()}"
        with suppress(OSError):
            pipe.send(("faults", (Fault(cause, "This is a fault of ours. Please report it."),)))


def _lower_priority() -> None:
    """Let the server have the processor first."""
    if sys.platform == "win32":
        from ctypes import c_void_p, windll

        windll.kernel32.SetPriorityClass(c_void_p(-1), _BELOW_NORMAL_ON_WINDOWS)  # -1 is ourselves
    else:
        os.nice(10)
