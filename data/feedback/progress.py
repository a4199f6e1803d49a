"""What is being worked on, for whoever cares to show it. Nothing is printed here, and unwatched it costs nothing."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

Each = TypeVar("Each")


@dataclass(eq=False)
class Task:
    what: str
    total: int | None = None
    done: int = 0
    began: float = field(default_factory=time.monotonic)


@dataclass
class Watcher:
    when_idle: Callable[[], None]  # is called when the last task ends
    tasks: list[Task] = field(default_factory=list)  # the outermost first


watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def working(what: str, total: int | None = None) -> Iterator[Task]:
    task, watching = Task(what, total), watcher.get()
    if watching:
        watching.tasks.append(task)
    try:
        yield task
    finally:
        if watching:
            watching.tasks.remove(task)
            if not watching.tasks:
                watching.when_idle()


def counted(steps: Iterable[Each], what: str, total: int) -> Iterator[Each]:
    with working(what, total) as task:
        for step in steps:
            yield step
            task.done += 1
