"""An executed notebook as the body of a page: prose, formulas, outputs and hidden code."""

import base64
import re
from collections.abc import Callable
from html import escape, unescape
from typing import Any
from urllib.parse import quote

import mistune
import nbformat
from latex2mathml.converter import convert
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from .display import MIME_TYPE

CODE_STYLE = HtmlFormatter(style="xcode").get_token_style_defs(".code")
ANSI_COLOURS = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


class Article:
    """`tables` maps file names to CSV text, for the folder that `tables_url` names."""

    def __init__(
        self, notebook: nbformat.NotebookNode, tables_url: str, censor: Callable[[str], str]
    ) -> None:
        self.tables: dict[str, str] = {}
        self.findings: list[dict[str, Any]] = []
        self._tables_url, self._censor = tables_url, censor
        self._prose = _ProseRenderer()
        self._markdown = mistune.create_markdown(renderer=self._prose, plugins=["math", "table"])
        self.body = "\n".join(map(self._cell, notebook.cells))
        self.title, self.sections = self._prose.title, self._prose.sections

    def _cell(self, cell: nbformat.NotebookNode) -> str:
        if cell.cell_type == "markdown":
            return f'<div class="prose-cell">{self._markdown(cell.source)}</div>'
        # The injected cell holds paths; the page lists the parameters at its end instead.
        if cell.cell_type != "code" or "injected-parameters" in cell.metadata.get("tags", []):
            return ""
        code = highlight(cell.source, PythonLexer(), HtmlFormatter(nowrap=True))
        outputs = "\n".join(map(self._output, cell.outputs))
        # A stream arrives in arbitrary pieces.
        outputs = outputs.replace('</samp></pre>\n<pre class="output"><samp>', "")
        return f'<pre class="code"><code>{code}</code></pre>\n{outputs}'

    def _output(self, output: nbformat.NotebookNode) -> str:
        if output.output_type == "stream":
            return self._text(output.text) if output.name == "stdout" else ""
        data = output.data
        if MIME_TYPE in data:
            return self._record(data[MIME_TYPE])
        if "text/html" in data:
            return f'<div class="foreign lp2sp-scroll">{self._censor(data["text/html"])}</div>'
        for kind in ("image/png", "image/jpeg", "image/svg+xml"):
            if kind in data:
                return self._image(kind, data[kind], output.metadata.get(kind, {}).get("alt"))
        for kind in ("text/markdown", "text/latex"):
            if kind in data:
                return f'<div class="prose-cell">{self._markdown(self._censor(data[kind]))}</div>'
        return self._text(data.get("text/plain", "") + "\n")

    def _record(self, record: dict[str, Any]) -> str:
        if record["kind"] == "figure":
            return record["html"]
        body = self._censor(record["html"])
        if record["kind"] == "finding":
            self.findings.append({"text": self._censor(record["text"]), "holds": record["holds"]})
            return body
        name = f"{record['name']}.csv"
        if name.lower() in map(str.lower, self.tables):
            name = f"{record['name']}-{len(self.tables) + 1}.csv"
        self.tables[name] = self._censor(record["csv"])
        link = f'<a class="csv" href="{quote(f"{self._tables_url}/{name}")}">{escape(name)}</a>'
        return body.replace("</figcaption>", f" {link}</figcaption>", 1)

    def _image(self, kind: str, content: str, alt: str | None) -> str:
        if kind == "image/svg+xml":
            content = base64.b64encode(content.encode()).decode()
        section = self._prose.sections[-1][1] if self._prose.sections else self._prose.title
        alt = alt or f"Figure in the section: {section}"
        image = f'<img alt="{escape(alt)}" src="data:{kind};base64,{escape(content.strip())}">'
        return f'<figure class="lp2sp-figure">{image}</figure>'

    def _text(self, text: str) -> str:
        shown = escape(self._censor(ANSI_COLOURS.sub("", text)))
        return f'<pre class="output"><samp>{shown}</samp></pre>'


class _ProseRenderer(mistune.HTMLRenderer):
    """Markdown with MathML formulas, in which raw HTML is text and nothing loads from outside."""

    def __init__(self) -> None:
        super().__init__(escape=True)
        self.title = ""
        self.sections: list[tuple[str, str]] = []  # anchor and heading

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        words = unescape(re.sub(r"<[^>]*>", "", text))
        if level == 1 and not self.title:
            self.title = words
            return ""  # the page's header shows it
        if level > 2:
            return super().heading(text, level)
        anchor = f"{len(self.sections) + 1}-" + re.sub(r"\W+", "-", words.lower()).strip("-")
        self.sections.append((anchor, words))
        return f'<h2 id="{anchor}">{text}</h2>\n'

    def inline_html(self, html: str) -> str:
        return html if re.fullmatch(r"</?(sub|sup|br)\s*/?>", html) else escape(html)

    def link(self, text: str, url: str, title: str | None = None) -> str:
        # A relative link leads to a file of the checkout, which a page's reader may not have.
        return super().link(text, url, title) if re.match("https?:", url) else text

    def image(self, text: str, url: str, title: str | None = None) -> str:
        return super().image(text, url, title) if url.startswith("data:") else text

    def inline_math(self, text: str) -> str:
        return _mathml(text, "inline")

    def block_math(self, text: str) -> str:
        # MathML does not wrap, so a formula is cut at its wide spaces, for narrow screens.
        parts = [part for part in re.split(r"\\q?quad\b", text) if part.strip()]
        if re.search(r"\\begin|\\left\b", text) or any(p.count("{") != p.count("}") for p in parts):
            parts = [text]
        return f'<span class="formula">{"".join(_mathml(part, "block") for part in parts)}</span>'


def _mathml(latex: str, display: str) -> str:
    latex = latex.replace("{aligned}", "{align*}")  # the name that latex2mathml knows
    try:
        return re.sub(r' xmlns="[^"]*"', "", convert(latex, display=display), count=1)
    except Exception:  # latex2mathml's errors have no base class of their own
        return f"<code>{escape(latex)}</code>"
