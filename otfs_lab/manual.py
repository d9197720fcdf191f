"""README.md and the pages of docs/, as web pages."""

import re
from html import escape
from pathlib import Path

from markdown_it import MarkdownIt

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_STYLES = ("bootstrap/bootstrap.min.css", "assets/shared/base.css", "assets/manual/manual.css")
_PAGE = """<!doctype html>
<html lang="en-GB"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · Manual</title>{head}
<script type="module" src="{prefix}assets/shared/theme.mjs"></script>
</head><body id="manual">
<nav aria-label="Pages"><a href="{prefix}">← Open the lab</a>{links}</nav>
<main class="lab-card">{body}</main>
</body></html>"""


def manual_page(root: Path, name: str, prefix: str, head: str) -> str | None:
    """Return a page as HTML, or None if the manual has no such page.

    Args:
        root: The folder that holds README.md and docs/.
        name: The page's path within it. Pages link to each other by these paths.
        prefix: The address of the lab, which ends in a slash.
        head: More HTML for the page's head.
    """
    paths = [root / "README.md", *sorted((root / "docs").glob("*.md"))]
    texts = {path.relative_to(root).as_posix(): path.read_text(encoding="utf-8") for path in paths}
    if name not in texts:
        return None
    titles = {page: escape(text.partition("\n")[0].lstrip("# ")) for page, text in texts.items()}
    links = "".join(
        f'<a href="{prefix}manual/{page}"{" aria-current=page" if page == name else ""}>{title}</a>'
        for page, title in titles.items()
    )
    head += "".join(f'<link rel="stylesheet" href="{prefix}{style}">' for style in _STYLES)
    body = _as_html(texts[name])
    return _PAGE.format(title=titles[name], head=head, prefix=prefix, links=links, body=body)


def _as_html(text: str) -> str:
    tokens = _MARKDOWN.parse(text)
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            # The anchors that GitHub gives, which the pages' links use.
            words = re.sub(r"[^\w -]", "", tokens[index + 1].content)
            token.attrSet("id", words.lower().replace(" ", "-"))
        elif token.type in ("table_open", "fence"):
            # These scroll sideways on a phone, so a keyboard must reach them.
            token.attrSet("tabindex", "0")
    return str(_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}))
