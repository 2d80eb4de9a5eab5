"""The page around the report's sections, and the choices that its reader has."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from importlib.resources import files

from plotly.offline import get_plotlyjs

from iodb.drawing.style import CONFIG, Spec
from iodb.report.markup import Html, join, note, tag
from iodb.support.version import __version__

# The browser itself then refuses any request.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"


class Page:
    """All views are in the page. Each names the choices under which it shows, and is drawn when it first does."""

    def __init__(self, choices: Mapping[str, Mapping[str, str]], chosen: Mapping[str, str]) -> None:
        """`choices` has each selector's labels with their titles. It opens on `chosen`, or else the first."""
        self._choices = {name: dict(options) for name, options in choices.items() if options}
        self._chosen = {name: chosen.get(name, next(iter(options))) for name, options in self._choices.items()}
        self._figures: list[Spec] = []
        self._sections: dict[str, Html] = {}

    def chart(self, figure: Spec) -> Html:
        self._figures.append(figure)
        height = f"height:{figure['layout']['height']}px"
        return tag("div", tag("div", kind="chart", data_figure=len(self._figures) - 1, style=height), kind="frame")

    def view(self, *content: object, **when: str) -> Html:
        places = {f"data_{name}": list(self._choices[name]).index(label) for name, label in when.items()}
        hidden = any(self._chosen[name] != label for name, label in when.items())
        return tag("div", *content, kind="view", hidden=hidden, **places)

    def section(self, title: str, *content: object) -> None:
        self._sections[title] = tag("section", tag("h2", title), *content, id=f"part-{len(self._sections)}")

    def html(self, title: str, lead: Sequence[str]) -> str:
        links = (tag("a", name, href=f"#part-{place}") for place, name in enumerate(self._sections))
        selectors = (
            tag("label", name.capitalize(), tag("select", *self._options(name), id=name, autocomplete="off"))
            for name in self._choices
        )
        # Without a "<", no label can end the script that holds it.
        data = json.dumps({"config": CONFIG, "figures": self._figures}, separators=(",", ":")).replace("<", "\\u003c")
        head = join(
            Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'),
            Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><link rel="icon" href="data:,">'),
            tag("title", title),
            tag("style", _own_file("report.css")),
        )
        body = join(
            tag("header", tag("h1", title), *(tag("p", line) for line in lead if line)),
            tag("nav", tag("div", *selectors, kind="choices"), tag("div", *links, kind="links")),
            tag(
                "main", tag("noscript", note("The charts and the selectors need JavaScript.")), *self._sections.values()
            ),
            tag("footer", f"Made with iodb {__version__} on {date.today().isoformat()}."),
            tag("script", Html(data), id="figures", type="application/json"),
            tag("script", Html(get_plotlyjs())),
            tag("script", _own_file("report.js")),
        )
        return "<!doctype html>" + tag("html", tag("head", head), tag("body", body), lang="en")

    def _options(self, name: str) -> list[Html]:
        return [
            tag("option", title, value=place, selected=label == self._chosen[name])
            for place, (label, title) in enumerate(self._choices[name].items())
        ]


def _own_file(name: str) -> Html:
    return Html(files("iodb.report").joinpath(name).read_text(encoding="utf-8"))
