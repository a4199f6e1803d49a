import re
import runpy
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import pytest
from nbclient import NotebookClient

LESSONS = sorted((Path(__file__).parent.parent / "lessons").glob("*.py"))
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)


@each_lesson
def test_a_lesson_runs_and_draws_a_picture(lesson, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = NotebookClient(jupytext.read(lesson), timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert "**Question.**" in notebook.cells[0].source and "## Exercises" in notebook.cells[-1].source


@each_lesson
def test_its_answers_hold(lesson):
    answers = lesson.parent / "solutions" / lesson.name
    assert "assert " in answers.read_text(encoding="utf-8")
    runpy.run_path(str(answers))


@each_lesson
def test_its_plotting_code_is_folded_on_the_site_and_its_modelling_is_not(lesson):
    for cell in jupytext.read(lesson).cells:
        is_folded = "hide-input" in cell.metadata.get("tags", ())
        if cell.cell_type == "code":
            assert not re.search(r"\b(solve|compare|plan|simulate)\(|\bpyo\." if is_folded else r"\bplt\.", cell.source)


def test_each_slider_changes_the_picture_and_a_barn_too_small_gets_its_reason(monkeypatch, capsys):
    pictures = []

    def show():
        plt.gcf().canvas.draw()
        pictures.append(bytes(plt.gcf().canvas.buffer_rgba()))
        plt.close("all")

    monkeypatch.setattr(plt, "show", show)
    sliders = runpy.run_path(str(LESSONS[2]))["sliders"].kwargs_widgets
    del pictures[:-1]
    for slider in sliders:
        slider.value += 2 * slider.step
    assert len(set(pictures)) == 1 + len(sliders) == 7

    sliders[0].value = 40
    assert len(pictures) == 7 and "barn allows 40" in capsys.readouterr().out


def test_the_readme_lists_every_lesson():
    listed = (LESSONS[0].parent / "README.md").read_text("utf-8")
    assert [lesson.name for lesson in LESSONS if f"({lesson.name})" not in listed] == []
