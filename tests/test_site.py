"""The site's build, on a small repository of its own: what it makes of pages, and that each kind of fault fails it.

`make docs` builds the real one.
"""

import html
import importlib
import re
from pathlib import Path

import jupytext
import pytest

from growing_eoq.data import examples

SITE = Path(__file__).parent.parent / "docs" / "site"
README = "# Home\n\n## Documentation\n\n- **Reference:** [A page](docs/page.md#the-cycle)\n"
PAGE = """# A page

## The cycle

It costs $5, or $6 with [the code](../code/base.py) in [its folder](../code). Go [home](../README.md#documentation).

$$T = \\sqrt{K/H}$$
"""


@pytest.fixture
def build(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(SITE)
    builder = importlib.import_module("build_site")

    def with_page(text):
        for name, content in {"README.md": README, "docs/page.md": text, "code/base.py": "setup_cost = 1"}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(content, encoding="utf-8")
        builder.copy_pages(tmp_path, tmp_path / "source")
        return "\n".join(builder.render(tmp_path / "source", tmp_path / "html"))

    return with_page


def test_a_page_gets_its_equations_and_the_files_that_it_links_to(build, tmp_path):
    assert build(PAGE) == ""
    page = (tmp_path / "html/docs/page.html").read_text("utf-8")
    assert page.count('class="equation"') == 1 and "<msqrt>" in page and "It costs $5, or $6" in page
    assert 'href="../code/base.py.html"' in page and 'href="../index.html#documentation"' in page
    assert "setup_cost" in (tmp_path / "html/code/base.py.html").read_text("utf-8")
    assert 'href="code/base.py.html"' in (tmp_path / "html/code.html").read_text("utf-8")


def test_a_formula_can_break_outside_brackets_and_aligned_gets_its_columns(build, tmp_path):
    inline = r"So $a = -b + (c - d)^2 - e$, and"
    aligned = r"$$\begin{aligned} f &= g \\ &\quad + h \end{aligned}$$"
    assert build(f"# A page\n\n## The cycle\n\n{inline}\n\n{aligned}\n") == ""
    page = (tmp_path / "html/docs/page.html").read_text("utf-8")
    pieces = [html.unescape(re.sub("<.*?>", "", each)) for each in re.findall("<math.*?</math>", page)]
    assert pieces == ["a", "=−b", "+(c−d)2", "−e", "f", "=g", "+h"]
    assert "</math>,</span></span> and" in page
    assert re.search('class="equation aligned">(<div>.*?</div>){4}</div>', page)


def test_a_table_may_break_a_long_key_but_its_links_stay_whole(build, tmp_path):
    assert build(f"{PAGE}\n| key |\n|---|\n| [`setup_cost`](../code/base.py) |\n") == ""
    cell = re.search("<td>.*?</td>", (tmp_path / "html/docs/page.html").read_text("utf-8"))[0]
    assert "setup_<wbr>cost" in cell and 'href="../code/base.py.html"' in cell


def test_each_bullet_of_the_readme_is_a_group_of_the_menu(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(SITE)
    (tmp_path / "lessons").mkdir()
    bullets = (
        "- **Start:** [a](docs/a.md), [all](lessons/README.md),\n  [b](docs/b.md#c)\n- **How to:** [d](docs/d.md)\n"
    )
    files = {
        "README.md": f"# Home\n\n## Documentation\n\n{bullets}",
        "lessons/README.md": "",
        "lessons/1.py": "# %%\n1",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    importlib.import_module("pages").copy_pages(tmp_path, tmp_path / "source")
    assert re.findall(":caption: (.*)\n\n([^`]*)", (tmp_path / "source/index.md").read_text("utf-8")) == [
        ("Start", "docs/a.md\ndocs/b.md\n"),
        ("Lessons and examples", "lessons/README\ngallery/index\n"),
        ("How to", "docs/d.md\n"),
    ]


def test_each_bundled_example_has_one_topic_in_the_gallery(monkeypatch):
    monkeypatch.syspath_prepend(SITE)
    listed = [name for topic in importlib.import_module("topics").TOPICS for name in topic.examples]
    assert sorted(listed) == sorted(examples()), "give each example a topic and a picture in docs/site/topics.py"


def test_faults_in_markdown_fail_the_build(build):
    links = "[a](lost.md) [b](../README.md#lost-anchor) [c](#lost-here) [d](../lost.py)"
    faults = build(f"{PAGE}\n{links} $\\lost x$ $y^$ $a & b$\n")
    for name in ("lost.md", "lost-anchor", "lost-here", "lost.py", "\\lost", "y^", "a & b"):
        assert name in faults


def test_faults_that_only_the_html_shows_fail_it_too(build):
    raw = '<a href="lost.html">a</a> <a href="../index.html#lost">b</a> <img src="https://example.invalid/c.png">'
    assert build(f"{PAGE}\n{raw} [elsewhere](https://example.invalid)\n").splitlines() == [
        "docs/page.html: lost.html is not in the site",
        "docs/page.html: ../index.html#lost has no such anchor",
        "docs/page.html: https://example.invalid/c.png needs the network",
    ]


def test_a_web_font_is_a_fault(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(SITE)
    (tmp_path / "theme.css").write_text('@font-face { src: url("https://example.invalid/a.woff") }')
    faults = importlib.import_module("links").faults_in(tmp_path)
    assert faults == ["theme.css: https://example.invalid/a.woff needs the network"]


def test_a_lesson_that_raises_is_a_fault(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(SITE)
    (tmp_path / "lessons").mkdir()
    jupytext.write(jupytext.reads("# %%\n1 / 0", "py:percent"), tmp_path / "lessons" / "1_slip.ipynb")
    (fault,) = importlib.import_module("notebooks").run_lessons(tmp_path)
    assert fault.startswith("lessons/1_slip.py") and "ZeroDivisionError" in fault
