"""Faults put into the engine's search, to show that the checks after it notice them."""

from growing_eoq.solvers.engine import search
from growing_eoq.solvers.pipeline.translate import task


def search_wrongly(monkeypatch, problem=lambda right: right, outcome=lambda right: right):
    """From now on the search gets a changed problem, and its first outcome is changed."""

    def wrong(stack, settings, hints):
        first, *rest = search(stack.with_problem(problem(stack.problem)), settings, hints)
        return [outcome(first), *rest]

    monkeypatch.setattr(task, "search", wrong)
