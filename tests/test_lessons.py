import runpy
from pathlib import Path

import jupytext
import pytest
from nbclient import NotebookClient

LESSONS = sorted((Path(__file__).parent.parent / "lessons").glob("*.py"))
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)


@each_lesson
def test_a_lesson_runs_and_draws_a_picture(lesson, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = NotebookClient(jupytext.read(lesson), resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert "**Question.**" in notebook.cells[0].source and "## Exercises" in notebook.cells[-1].source


@each_lesson
def test_its_answers_hold(lesson):
    answers = lesson.parent / "solutions" / lesson.name
    assert "assert " in answers.read_text(encoding="utf-8")
    runpy.run_path(str(answers))
