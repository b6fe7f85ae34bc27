"""Prints for a person or for a program."""

import codecs
import io
import json
import re
import unicodedata
from typing import Any, TextIO

from rich.console import Console

_SIGNS = {
    **dict.fromkeys("−–‐‑—─━", "-"),
    **dict(zip("×·′‘’“”⟨⟩ı│", "x*'''\"\"<>i|", strict=True)),
    "±": "+/-",
    "≥": ">=",
    "≤": "<=",
    "≠": "!=",
    "≈": "~",
    "→": "->",
    "←": "<-",
    "‖": "||",
    "⊗": "(x)",
    "⌊": "floor(",
    "⌋": ")",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "_hat",
}
_WORDS = {
    "√": "sqrt",
    "∛": "cbrt",
    "∂": "d",
    "∫": "integral",
    "∏": "product",
    "∞": "inf",
    "°": "deg",
    "∝": "proportional to",
    "∈": "in",
    "∪": "union",
    "λ": "lambda",
    "Λ": "Lambda",
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀ"


def _fits(text: str, encoding: str) -> bool:
    return text.encode(encoding, "ignore").decode(encoding) == text


def spelled(text: str, encoding: str) -> str:
    """With what the encoding lacks written out, as in -3 dB, 2^24 and sigma."""

    def spell(found: re.Match[str]) -> str:
        sign, before, after = found[0], text[: found.start()][-1:], text[found.end() :][:1]
        if _fits(sign, encoding):
            return sign
        plain = unicodedata.normalize("NFKD", sign)
        if sign[0] in _RAISED:
            return "^" + plain.replace("−", "-")
        if plain == "μ" and re.match("[A-Za-z]", after):  # the prefix of a unit
            return "µ" if _fits("µ", encoding) else "u"
        word = _WORDS.get(sign)
        greek = re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(plain[0], ""))
        if greek and not word:
            word = greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
        if word:
            return " " * before.isalpha() + word + " " * (after.isascii() and after.isalnum())
        if sign in _SIGNS:
            return _SIGNS[sign]
        bare = "".join(letter for letter in plain if not unicodedata.combining(letter))
        return bare if bare and bare.isascii() else sign

    # An exponent goes as a whole: cp1252 has the ² of 2²⁴, but not the ⁴.
    return text if text.isascii() else re.sub(rf"[{_RAISED}]+|[^\0-\x7f]", spell, text)


class _Spelling(io.TextIOWrapper):
    def write(self, text: str, /) -> int:
        super().write(spelled(text, self.encoding) if isinstance(text, str) else text)
        return len(text)


def legible(stream: TextIO) -> TextIO:
    """The stream, such that no sign is lost. On Windows, a pipe or a file gets a code page."""
    if not isinstance(stream, io.TextIOWrapper) or isinstance(stream, _Spelling):
        return stream
    stream.reconfigure(errors="backslashreplace")
    if codecs.lookup(stream.encoding).name.startswith("utf"):
        return stream
    return _Spelling(stream.buffer, stream.encoding, stream.errors, line_buffering=True)


def plain_console(stderr: bool = False) -> Console:
    """Users' names and titles are never read as markup. A pipe gets lines that are not wrapped."""
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    return console


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, allow_nan=False))
