"""Progress on stderr, once a task has taken a few seconds: a bar on a terminal, and plain lines anywhere else."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from ..data.feedback.progress import Task, Watcher, watcher

PATIENCE = 2.0  # seconds before anything is shown
LINE_SECONDS = 5.0  # between plain lines at first; a long task gets one for each further tenth of its time
TICK = 0.2


@contextmanager
def progress_shown() -> Iterator[None]:
    """A thread does the showing, since a solver may not return for a minute."""
    display = _Display()
    token, thread = watcher.set(display.watcher), threading.Thread(target=display.run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        display.ended.set()
        thread.join()
        display.clear()
        watcher.reset(token)
        if display.stream is not display.stderr:
            with suppress(OSError):
                display.stream.close()


def _own_copy(stream: TextIO) -> TextIO:
    """While a solver runs, Pyomo captures all that is written to stderr's file descriptor, but not to a copy."""
    with suppress(OSError, ValueError, AttributeError):  # the stream is no file
        return open(os.dup(stream.fileno()), "w", encoding="utf-8", errors="replace")
    return stream


class _Display:
    def __init__(self) -> None:
        self.watcher, self.ended, self.lock = Watcher(self.clear), threading.Event(), threading.Lock()
        self.stderr, self.stream, self.next_line = sys.stderr, _own_copy(sys.stderr), 0.0
        self.bar: Any = None

    def run(self) -> None:
        while not self.ended.wait(TICK):
            with self.lock, suppress(OSError):  # progress that cannot be shown is no reason to stop
                tasks = list(self.watcher.tasks)
                if tasks and (seconds := time.monotonic() - tasks[0].began) >= PATIENCE:
                    # A count says more than a name, and of names, the innermost says most.
                    task = next((each for each in tasks if each.total), tasks[-1])
                    (self._draw if self.stream.isatty() else self._write)(task, seconds)

    def clear(self) -> None:
        with self.lock:
            if self.bar:
                self.bar.stop()
            self.bar = None

    def _write(self, task: Task, seconds: float) -> None:
        if time.monotonic() >= self.next_line:
            self.next_line = time.monotonic() + max(LINE_SECONDS, seconds / 10)
            self.stream.write(f"{_status(task, seconds)}\n")
            self.stream.flush()

    def _draw(self, task: Task, seconds: float) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        if self.bar is None:
            columns, console = (TextColumn("{task.description}"), BarColumn()), Console(file=self.stream)
            self.bar = Progress(*columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False)
            self.bar.add_task("")
            self.bar.start()
        (shown,) = self.bar.tasks
        shown.total = task.total  # `update` cannot take a total away
        self.bar.update(shown.id, description=_status(task, seconds), completed=task.done, refresh=True)


def _status(task: Task, seconds: float) -> str:
    count = f": {task.done:,} of {task.total:,}" if task.total else ""
    return f"{task.what}{count} ({seconds:,.0f} s)"
