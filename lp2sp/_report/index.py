"""What the index shows: a headline with its picture, and a card for each notebook.

A notebook chooses by the tags of its cells: `headline` and `thumbnail` for a figure, `summary`
for a finding. Without them it gives its first.
"""

import re
from html import unescape
from pathlib import Path
from typing import Any

Record = dict[str, Any]

_IMAGE = re.compile(r'<figure class="lp2sp-figure"><img ([^>]*)>')
_ATTRIBUTE = re.compile(r'([\w-]+)="([^"]*)"')


def index_content(folder: Path, records: list[Record]) -> dict[str, Any]:
    """The first page with a headline leads, and a notebook's first good page fills its card."""
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(record["notebook"], []).append(record)
    lead, *others = [record for record in records if record["headlines"]] or [{}]
    return {
        "lead": lead,
        "picture": lead and _picture(folder / lead["file"], "headline"),
        "others": others,
        "cards": [_card(folder, pages) for pages in groups.values()],
        "failed": [record for record in records if record["error"]],
        "stale": [record for record in records if record["stale"]],
    }


def _card(folder: Path, pages: list[Record]) -> dict[str, Any]:
    first = next((page for page in pages if not page["error"]), pages[0])
    findings = sorted(first["findings"], key=lambda finding: not finding.get("lead"))
    verdicts = [one["holds"] for page in pages for one in page["findings"]]
    return {
        "title": first["title"] or first["notebook"],
        "first": first,
        "pages": pages,
        "picture": _picture(folder / first["file"], "thumbnail"),
        "finding": findings[0] if findings else None,
        "held": verdicts.count(True),
        "tested": len(verdicts) - verdicts.count(None),
    }


def _picture(page: Path, tag: str) -> dict[str, str] | None:
    """Return the attributes of a page's image."""
    found = _IMAGE.findall(page.read_text(encoding="utf-8"))
    images = [{name: unescape(value) for name, value in _ATTRIBUTE.findall(one)} for one in found]
    tagged = [image for image in images if tag in image.get("data-tags", "").split()]
    return next(iter(tagged or images), None)
