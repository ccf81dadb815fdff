"""The HTML of a report's page, which has no script and asks the network for nothing.

Text becomes markup only through `tag`, which escapes whatever is not `Html` already.
"""

import base64
import re
from collections.abc import Iterable
from html import escape, unescape

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_INLINE = "b", "small"
_STYLE = """
:root { color-scheme: light dark; --ink: #1a1a1a; --paper: #fff; --faint: #555; --line: #ddd;
        --box: #f5f5f5; --sure: #117733; --sure-box: #f2f8f4; --open: #c98a00; --open-box: #fdf8ec }
@media screen and (prefers-color-scheme: dark) {
  :root { --ink: #eee; --paper: #181715; --faint: #b4b1ab; --line: #3b3a37; --box: #242320;
          --sure: #4fbf78; --sure-box: #1a2a1f; --open: #e0a62a; --open-box: #2d2615 } }
body { font: 16px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper);
       max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: .3rem; line-height: 1.2 }
h2 { margin-top: 2.5rem; border-bottom: 1px solid var(--line) }
h3 { margin: 1.8rem 0 .4rem }
dl { display: grid; grid-template-columns: 13rem 1fr; gap: .4rem 1rem }
dt { font-weight: 600 }
dd, dd p { margin: 0 }
figure { margin: 2rem 0 }
figcaption b { display: block }
img { max-width: 100%; box-sizing: border-box; display: block; margin-top: .6rem; padding: .75rem;
      background: #fff; border-radius: 6px }
.wide { overflow-x: auto }
table { border-collapse: collapse; font-size: 14px; margin: 1rem 0; overflow-wrap: normal;
        font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: 600 }
th, td { padding: .15rem .6rem; text-align: right; border-bottom: 1px solid var(--line) }
td { white-space: nowrap }
th { font-weight: normal; vertical-align: bottom }
th:first-child { text-align: left; padding-left: 0 }
thead th { border-bottom-color: var(--faint); font-weight: 600 }
small, .note { color: var(--faint) }
p.note { font-size: 14px }
pre { background: var(--box); padding: .75rem; white-space: pre-wrap; font-size: 13px }
summary { cursor: pointer; margin: .5rem 0 }
ul { padding-left: 1.2rem; margin: .4rem 0 }
.figures { display: flex; flex-wrap: wrap; gap: .75rem; margin: 1rem 0 }
.figures div { flex: 1 1 auto; background: var(--box); border-radius: 6px; padding: .6rem .8rem }
.figures b { display: block; font-size: 22px; line-height: 1.25 }
.verdict { border-left: 4px solid var(--sure); background: var(--sure-box); padding: .4rem 1em;
           margin: 1em 0 }
.verdict.open { border-color: var(--open); background: var(--open-box) }
.verdict p { margin: .3rem 0 }
@media (max-width: 40rem) { dl { display: block } dd { margin-bottom: .5rem } }
"""


class Html(str):
    """Markup, as opposed to text."""


def tag(name: str, /, *children: str, **attributes: str) -> Html:
    opening = "".join(f' {key.rstrip("_")}="{escape(text)}"' for key, text in attributes.items())
    inside = "".join(each if isinstance(each, Html) else escape(each) for each in children)
    return Html(f"<{name}{opening}>{inside}</{name}>" + ("" if name in _INLINE else "\n"))


def note(text: str) -> Html:
    return tag("p", text, class_="note")


def bullets(items: Iterable[str]) -> Html:
    return tag("ul", *(tag("li", item) for item in items))


def definitions(pairs: Iterable[tuple[str, str]], **attributes: str) -> Html:
    parts = (part for term, text in pairs for part in (tag("dt", term), tag("dd", text)))
    return tag("dl", *parts, **attributes)


def table(caption: str, headings: Iterable[str], rows: Iterable[Iterable[str]]) -> Html:
    """Make a table in which the first cell of each row is its heading."""
    head = tag("thead", tag("tr", *(tag("th", each) for each in headings)))
    body = (tag("tr", tag("th", name), *(tag("td", c) for c in cells)) for name, *cells in rows)
    return tag("div", tag("table", tag("caption", caption), head, *body), class_="wide")


def image(description: str, svg: str) -> Html:
    source = base64.b64encode(svg.encode()).decode()
    return Html(f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{source}">\n')


def visible_text(markup: Iterable[str]) -> str:
    """Return the words of some HTML or SVG, without its tags."""
    return unescape(re.sub(r"<[^>]*>", " ", " ".join(markup)))


def document(title: str, body: Iterable[Html]) -> str:
    head = Html(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><style>{_STYLE}</style>'
    )
    page = tag("html", tag("head", head, tag("title", title)), tag("body", *body), lang="en")
    return f"<!doctype html>\n{page}\n"
