import os
import subprocess
import sys

HELPER = """
from fiberflow.blocks.kernels.compiling import inlined

@inlined
def helper(x):
    return x + 1
"""
KERNEL = """
import sys
from fiberflow.blocks.kernels.compiling import kernel
from helping import helper

@kernel
def work(x):
    return helper(x)

print(work(eval(sys.argv[1])), sum(work.stats.cache_hits.values()))
"""


def start(folder, argument, **environment):
    command = [sys.executable, "-B", "working.py", argument]
    return subprocess.Popen(
        command, cwd=folder, env=os.environ | environment, stdout=subprocess.PIPE
    )


def output(process):
    return process.communicate(timeout=120)[0].decode().split()


def test_two_processes_fill_an_empty_cache_and_an_edited_helper_takes_effect(write, tmp_path):
    write(HELPER, "helping.py")
    write(KERNEL, "working.py")
    for hits in "01":
        both = start(tmp_path, "1"), start(tmp_path, "0.5")
        assert [output(process) for process in both] == [["2", hits], ["1.5", hits]]
    write(HELPER.replace("+ 1", "+ 2"), "helping.py")
    assert output(start(tmp_path, "1")) == ["3", "0"]


def test_a_damaged_cache_is_rebuilt(write, tmp_path):
    write(HELPER, "helping.py")
    write(KERNEL, "working.py")
    output(start(tmp_path, "1", NUMBA_CACHE_DIR=""))
    (entry,) = tmp_path.rglob("*.kernel")
    entry.write_bytes(entry.read_bytes()[:100])
    assert output(start(tmp_path, "1", NUMBA_CACHE_DIR="")) == ["2", "0"]


def test_an_install_that_cannot_be_written(write, tmp_path):
    """A file in a folder's place stops even the superuser, whom permissions do not."""
    write(HELPER, "helping.py")
    write(KERNEL, "working.py")
    blocked = str(write("", "__pycache__"))
    for home, hits in ((blocked, "0"), (str(tmp_path), "0"), (str(tmp_path), "1")):
        process = start(tmp_path, "1", HOME=home, XDG_CACHE_HOME=home, NUMBA_CACHE_DIR="")
        assert output(process) == ["2", hits]
