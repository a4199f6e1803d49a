"""Reduce, solve and invert: the steps that are the same for one scenario, many rows and many items."""

import time

import numpy as np

from ...data.feedback.deadline import deadline
from ...data.feedback.progress import working
from ..engine import Settings
from .answer import Answer
from .reduce.harvest import answers_without_a_store
from .translate.task import Task


def settings_within(time_limit: float | None, **choices: bool) -> Settings:
    """With this time limit, or that of the whole command if it ends sooner."""
    own_deadline = time.monotonic() + (time_limit or np.inf)
    return Settings(min(own_deadline, deadline()), announce=working, **choices)  # type: ignore[arg-type]


@np.errstate(all="ignore")
def answers_to(task: Task, settings: Settings) -> list[Answer]:
    """One for each part of the task's stack."""
    if task.farms.count:
        return answers_without_a_store(task, settings)
    return [Answer(outcome) for outcome in task.search(task.problem, task.parts, settings).values()]
