"""What follows a change and can wait: adding reports to the log, and writing the outputs."""

import logging
import threading
import time
from contextlib import suppress
from datetime import date

from pfgmap import project
from pfgmap.core import PfgmapError

_log = logging.getLogger("pfgmap")

_TICK_S = 1
# This thread would slow the phones' answers, so it writes to the log only after a quiet spell. On a
# busy evening that is left to the process which publishes, and the changes are gathered.
_QUIET_S = 5
_BETWEEN_PUBLISHING_S = 20


class Upkeep:
    """One thread that does this work. Nothing is lost if it stops, since the record has it all."""

    def __init__(self, desk: "project.Desk", jobs: project.Jobs, today: date | None) -> None:
        self._desk, self._jobs, self._today = desk, jobs, today
        self._changed, self._stopped = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._job: project.Job | None = None
        self._is_outdated = False
        self._flush_at = self._publish_at = 0.0
        self._said: set[str] = set()

    def changed(self) -> None:
        """Note that there is something to write."""
        self._changed.set()

    def start(self) -> None:
        """Begin with whatever the last run left undone."""
        self._thread.start()

    def stop(self) -> None:
        """Finish writing to the log. What is not published is published at the next start."""
        self._stopped.set()
        self._thread.join()

    def _run(self) -> None:
        self._is_outdated = project.outputs_are_behind(self._desk.folder)
        with suppress(PfgmapError):
            self._desk.state()  # so that the first phone need not wait for the loading
        is_last = False
        while not is_last:
            is_last = self._stopped.wait(_TICK_S)
            try:
                self._flush(at_once=is_last)
                if not is_last:
                    self._publish()
            except PfgmapError:  # the folder is not ready, which the pages say
                self._is_outdated = False
            except Exception:  # noqa: BLE001 (the thread must outlive it)
                _log.exception("Writing in the background failed, and will be tried again.")

    def _flush(self, *, at_once: bool) -> None:
        if self._changed.is_set():
            self._changed.clear()
            self._is_outdated, self._flush_at = True, time.monotonic() + _QUIET_S
        if at_once or (not self._job and time.monotonic() >= self._flush_at):
            self._flush_at = time.monotonic() + _QUIET_S
            self._say_once(*self._desk.flush_reports())

    def _publish(self) -> None:
        if self._job and self._job.finished.is_set():
            self._say_once(*self._job.faults, *(self._job.result or ()))
            self._is_outdated |= self._job.is_stopped
            self._job, self._publish_at = None, time.monotonic() + _BETWEEN_PUBLISHING_S
        if self._is_outdated and not self._job and time.monotonic() >= self._publish_at:
            self._desk.state()  # loads what has changed, before a phone has to wait for it
            work = project.bring_outputs_up_to_date
            self._job = self._jobs.start(
                "publish", work, self._desk.folder, gives_way=True, today=self._today
            )
            self._is_outdated = self._job is None

    def _say_once(self, *sentences: object) -> None:
        for sentence in sorted({*map(str, sentences)} - self._said):
            self._said.add(sentence)
            _log.warning("%s", sentence)
