"""Runs the tutorial's program in the working folder, where it leaves its figures and its graph."""

import re
from pathlib import Path

page = Path(__file__).parents[1] / "tutorial.md"
exec("\n".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)))
