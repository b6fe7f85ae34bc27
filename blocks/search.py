"""Finds types by the field's words, for the command and for the palette."""

import re
from functools import cache

from fiberflow.blocks.catalog import category_of, describe
from fiberflow.flowgraph.core.component import Component, own_parameters
from fiberflow.flowgraph.core.registry import installed_types

_SPELLINGS = [
    (re.compile(british), american)
    for british, american in {
        r"(?<=[bt])re(?=s?$)": "er",
        r"(?<=\w\w\w[iy])s(?=e|ation|ing)": "z",
        r"(?<=\w\w\w)our": "or",
        r"(?<=[ae])ll(?=ing|ed|er)": "l",
        r"ogue": "og",
        r"^grey": "gray",
    }.items()
]
_NAME_PARTS = re.compile(r"[A-Z]?[a-z]+|[A-Z\d]+(?![a-z])")
_SMALL_WORDS = {"a", "an", "and", "for", "of", "the"}


def _words(text: str) -> list[str]:
    """In small letters and American spelling, and without a plural's s."""
    words = []
    for word in re.findall(r"[^\W_]+", text.casefold()):
        for british, american in _SPELLINGS:
            word = british.sub(american, word)
        words.append(re.sub(r"(?<=\w\w[^s])s$", "", word))
    return words


def _terms(*phrases: str) -> set[str]:
    """Their words, and neighbours joined, since "back-propagation" is also written as one."""
    rows = [_words(phrase) for phrase in phrases]
    joined = ("".join(row[at : at + n]) for row in rows for n in (1, 2) for at in range(len(row)))
    return {*joined, *map("".join, rows)}


def _keywords(kind: type[Component]) -> list[str]:
    keywords = kind.keywords if "keywords" not in kind.parameters() else ()
    return [keywords] if isinstance(keywords, str) else list(keywords)


@cache
def _whole_keywords(kind: type[Component]) -> set[str]:
    return {"".join(_words(keyword)) for keyword in _keywords(kind)}


@cache
def _index(kind: type[Component]) -> list[set[str]]:
    """From what says most about it to what says least."""
    text, parameters = describe(kind), own_parameters(kind)
    details = [f"{one.name} {one.field.description} {one.choices}" for one in parameters]
    return [
        _terms(kind.__name__, " ".join(_NAME_PARTS.findall(kind.__name__))),
        _terms(*_keywords(kind)),
        set(_words(f"{text.summary} {category_of(kind)}")),
        set(_words(" ".join([*text.paragraphs, *details]))),
    ]


def search(query: str) -> list[type[Component]]:
    """The types that have every word of the query, the best first.

    Words count only as wholes, so "FEC" is not in "effect". The start of a name will do too, and
    the start of a keyword where nothing else is found, as while a word is being typed.
    """
    every = _words(query)
    words = [word for word in every if word not in _SMALL_WORDS] or every
    return _ranked(words, unfinished=False) or _ranked(words, unfinished=True)


def _ranked(words: list[str], unfinished: bool) -> list[type[Component]]:
    joined, ranks = "".join(words), {}
    for name, kind in installed_types().items():
        tiers, plain = _index(kind), "".join(_words(name))
        depths = [_depth(word, tiers, unfinished) for word in words]
        depth = min(sum(depths) / max(len(depths), 1), _depth(joined, tiers[:2], False) - 0.5)
        if joined in _whole_keywords(kind):
            depth = min(depth, 0.25)
        if plain.startswith(joined):
            depth = -2 if plain == joined else -1 if len(joined) > 3 else min(depth, 0.75)
        if depth < len(tiers):
            ranks[kind] = depth, len(name), name
    return sorted(ranks, key=ranks.__getitem__)


def _depth(word: str, tiers: list[set[str]], unfinished: bool) -> float:
    for depth, terms in enumerate(tiers):
        if word in terms or (unfinished and depth < 2 and any(t.startswith(word) for t in terms)):
            return depth
    return float("inf")
