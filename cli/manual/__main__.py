"""Writes the derived files into the working folder, which is a checkout's root."""

from pathlib import Path

from fiberflow.cli.manual.reference import pages
from fiberflow.cli.manual.stub import stub

for old in Path("docs/reference").glob("*.md"):
    old.unlink()
Path("docs/reference").mkdir(exist_ok=True)
for name, text in pages().items():
    Path("docs/reference", name).write_text(text, "utf-8")
Path("blocks/__init__.pyi").write_text(stub(), "utf-8")
