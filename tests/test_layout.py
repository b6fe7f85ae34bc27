"""What docs/architecture.md says of the tree. `make lint` holds the direction of imports."""

import ast
import subprocess
import sys
from collections import Counter, defaultdict
from importlib.metadata import version

from support import ROOT

import fiberflow as ff

FOLDERS = "flowgraph", "blocks", "design", "graphs", "gui", "cli"
MODULES = [path for folder in FOLDERS for path in sorted((ROOT / folder).rglob("*.py"))]


def test_a_folder_is_small_says_what_it_holds_and_is_in_the_manual():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    sizes = Counter(path.parent for path in MODULES if path.stem != "__init__")
    for folder in {path.parent for path in MODULES}:
        assert sizes[folder] <= 15, folder
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8"))), folder
        assert folder.parent == ROOT / "graphs" or f"{folder.name}/ " in page, folder


def test_no_module_reads_a_private_attribute_of_another_folder():
    owners, reads = defaultdict(set), []
    for path in MODULES:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not any(alias.name.startswith("_") for alias in node.names), path
            elif isinstance(node, ast.FunctionDef):
                owners[node.name].add(path.parent)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                owners[node.id].add(path.parent)
            elif isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[1]:
                own = ast.unparse(node.value) in ("self", "cls", "super()")
                if own and isinstance(node.ctx, ast.Store):
                    owners[node.attr].add(path.parent)
                elif not own:
                    reads.append((path, node.attr))
    theirs = "_cache", "_rebuild", "_reduce", "_replace"  # of numba, and of named tuples
    ours = [(path, name) for path, name in reads if owners[name] and name not in theirs]
    assert ours
    assert not ", ".join(f"{p.name}: {name}" for p, name in ours if p.parent not in owners[name])


def test_one_import_gives_all_and_loads_nothing_until_it_is_used():
    assert ff.__version__ == version("fiberflow")
    assert isinstance(ff.load("quickstart"), ff.Flowgraph)
    assert ff.design.mutual_information(ff.blocks.PSK(order=2), 30) > 0.999
    program = "import sys, fiberflow; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-P", "-c", program], check=True)
