"""HTML in which users' names stay text."""

import base64
import html
from collections.abc import Iterable


def html_table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        texts = (html.escape(cell).replace("\n", "<br>") for cell in cells)
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:left">{t}</{tag}>' for t in texts) + "</tr>"
        )

    body = "\n".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', headings)}</thead><tbody>\n{body}\n</tbody></table>"


def html_image(kind: str, content: bytes | None, description: str) -> str:
    """As an image, not inline: nothing in it can then run, whatever a store holds."""
    if content is None:
        return ""
    encoded = base64.b64encode(content).decode()
    return f'<img alt="{description}" src="data:image/{kind};base64,{encoded}">'


def html_paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{html.escape(text)}</p>" for text in texts)
