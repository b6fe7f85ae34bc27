import os
import subprocess
import sys

import pytest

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


def start(folder, argument, program=None, **environment):
    command = [sys.executable, "-B", *(["-c", program] if program else ["working.py"]), argument]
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


CONSTANTS = """
import numpy as np
STEP, TABLE, PAIR = 1, np.array([10, 20]), (100, 200)
"""
READER = """
import constants
from constants import STEP
from fiberflow.blocks.kernels.compiling import inlined, kernel

@inlined
def part(x):
    return x + STEP + constants.TABLE[1]

@kernel
def work(x):
    return part(x) + constants.PAIR[1]

print(work(0), sum(work.stats.cache_hits.values()))
"""


@pytest.mark.long
def test_a_constant_from_a_module_without_kernels_takes_effect(write, tmp_path):
    write(READER, "working.py")
    for old, new, printed in (
        ("", "", ["221", "0"]),
        ("", "", ["221", "1"]),
        ("= 1,", "= 2,", ["222", "0"]),
        ("20]", "30]", ["231", "0"]),
        ("200", "300", ["321", "0"]),
    ):
        write(CONSTANTS.replace(old, new), "constants.py")
        assert output(start(tmp_path, "")) == printed


def test_the_decoder_follows_its_lookahead(monkeypatch):
    from fiberflow.blocks.coding.ldpc import belief_propagation
    from fiberflow.blocks.kernels.dependencies import digests

    before = digests(belief_propagation._decode)
    assert digests(belief_propagation._decode) == before
    for name, module in list(sys.modules.items()):
        if name.startswith("fiberflow.blocks.coding.ldpc") and hasattr(module, "LOOKAHEAD"):
            monkeypatch.setattr(module, "LOOKAHEAD", module.LOOKAHEAD + 1)
    assert digests(belief_propagation._decode) != before


SLOW = """
import os, time
from numba.extending import overload

def helper(x): ...

@overload(helper)
def _helper(x):
    "Runs inside the compiler, which it holds until the other process has come this far too."
    while len([name for name in os.listdir() if name.endswith(".began")]) < 2:
        time.sleep(0.05)
    time.sleep(2)
    return lambda x: x + 1

open(f"{os.getpid()}.began", "w").close()
"""


@pytest.mark.long
def test_of_two_processes_one_compiles_and_the_other_waits_for_it(write, tmp_path):
    write(SLOW, "helping.py")
    write(KERNEL, "working.py")
    both = start(tmp_path, "1"), start(tmp_path, "1")
    assert sorted(map(output, both)) == [["2", "0"], ["2", "1"]]


@pytest.mark.long
def test_a_filled_cache_is_read_where_it_cannot_be_written(write, tmp_path):
    write(HELPER, "helping.py")
    write(KERNEL, "working.py")
    assert output(start(tmp_path, "1", NUMBA_CACHE_DIR="image")) == ["2", "0"]
    # Permissions would not stop the superuser.
    frozen = "from fiberflow.blocks.kernels import cache; cache._is_writable = lambda _: False"
    program = f"{frozen}; import runpy; runpy.run_path('working.py', run_name='__main__')"
    for argument, printed in (("1", ["2", "1"]), ("0.5", ["1.5", "0"])):
        assert output(start(tmp_path, argument, program, NUMBA_CACHE_DIR="image")) == printed
    assert len(list(tmp_path.rglob("*.kernel"))) == 1
