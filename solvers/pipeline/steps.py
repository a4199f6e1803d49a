"""Reduce, solve and invert: the steps that are the same for one scenario, many rows and many items."""

import time

import numpy as np

from ...data.feedback.deadline import deadline
from ...data.feedback.progress import working
from ..engine import Settings
from .answer import Answer, WhyEmpty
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
        answers = answers_without_a_store(task, settings)
    else:
        answers = [Answer(outcome) for outcome in task.search(task.problem, task.parts, settings).values()]
    return [_with_every_empty_item(each, task) for each in answers]


def _with_every_empty_item(answer: Answer, task: Task) -> Answer:
    """The reduction gives reasons, but it leaves out an item with a fixed decision, or a model with another aim."""
    if not answer.best.solved:
        return answer
    empty = (item for item, column in task.is_empty_columns.items() if answer.best.x[column] == 1)
    return answer._replace(empty={item: answer.empty.get(item, WhyEmpty(pays_alone=None)) for item in empty})
