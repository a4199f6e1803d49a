"""A page for each bundled example, with its result, its figures and its file, and one that shows them all by topic."""

from itertools import takewhile
from pathlib import Path

from joblib import Parallel, delayed
from pages import add_to_menu, write
from thumbnails import save_thumbnail
from topics import TOPICS, Entry

from growing_eoq.data import example_text, load
from growing_eoq.formulations import build_model
from growing_eoq.reports import to_html
from growing_eoq.reports.figures.pages import result_panels, save_panels
from growing_eoq.solvers import solve

INTRODUCTION = """\
# Gallery

These are the scenarios that come with growing-eoq, grouped by topic. Use this page to find the one that is nearest to
your own problem. Each picture shows what is special about its example, and leads to the example's result and its file.
To start from one, save it with `growing-eoq examples NAME > farm.toml`.

Most of them change one thing in *the paper's example*, which is `broilers-logistic`, the broiler farm of Sebatjane and
Adetunji (2019). The numbers that they add are made up, and each example's page says where its numbers come from. Where
a picture shows an *effect on profit*, both farms follow their own best policy, and a bar to the left is a loss.
"""


def write_gallery(source: Path) -> None:
    folder = source / "gallery"
    folder.mkdir(parents=True)
    entries = {name: entry for topic in TOPICS for name, entry in topic.examples.items()}
    Parallel(n_jobs=2)(delayed(write_example)(name, entry, folder) for name, entry in entries.items())
    parts = [INTRODUCTION]
    for title, introduction, examples in TOPICS:
        cards = [_card(name, entry) for name, entry in examples.items()]
        parts += [f"## {title}", introduction, "\n".join(["::::{container} gallery", *cards, "::::"])]
    write(folder / "index.md", "\n\n".join(parts) + "\n")
    add_to_menu(folder / "index.md", list(entries))


def _card(name: str, entry: Entry) -> str:
    return f":::{{container}} card\n[![]({name}.png) **{name}**]({name}.md)\n\n{entry.caption}\n:::"


def write_example(name: str, entry: Entry, folder: Path) -> None:
    text, model = example_text(name), build_model(load(name))
    about = [line.removeprefix("# ") for line in takewhile(lambda line: line.startswith("#"), text.splitlines())]
    result = solve(model)
    save_thumbnail(entry.picture, result, folder / f"{name}.png")
    figures = []
    for number, panel in enumerate(result_panels(model, result)):
        save_panels([panel], folder / f"{name}-{number}.png")
        figures.append(f"![{panel.caption}]({name}-{number}.png)\n\n*{panel.caption}*")
    parts = [
        f"# {name}",
        "\n".join(about),
        f":::{{container}} thumbnail\n![]({name}.png)\n\n{entry.caption}\n:::",
        "This command gives the result and the figures below:",
        f"```sh\ngrowing-eoq solve {name} --plot {name}.png\n```",
        f"## Result\n\n````{{raw}} html\n{to_html(result)}\n````",
        "## Figures",
        *figures,
        f"## Scenario file\n\n```toml\n{text}```\n",
    ]
    write(folder / f"{name}.md", "\n\n".join(parts))
