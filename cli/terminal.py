"""Prints for a person or for a program."""

import json
from typing import Any

from rich.console import Console


def plain_console(stderr: bool = False) -> Console:
    """Users' names and titles are never read as markup. A pipe gets lines that are not wrapped."""
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    return console


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, allow_nan=False))
