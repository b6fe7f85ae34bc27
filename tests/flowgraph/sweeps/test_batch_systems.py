"""SIGTERM, file systems without locks, and SLURM."""

import errno
import os
import shutil
import signal
import socket
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from support import ROOT, command, counts_of, examples, fiberflow

from fiberflow.flowgraph import FlowgraphError, load, load_sweep
from fiberflow.flowgraph.sweeps.store import Record, Store

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and locks")

ENDLESS = "sweep", "textbook/uncoded", "--over", "eb_n0=2", "--bits", "1e13", "--workers", 1
WRITER = """
import os, signal, sys, time
from pathlib import Path
from fiberflow.flowgraph.sweeps.store import Record, Store
{before}
with Store(Path(sys.argv[1])) as store:
    store.put(Record("a", shards=3))
{inside}
print("went on")
"""


def writer(folder, inside, before="", **options):
    program = WRITER.format(before=before, inside=textwrap.indent(inside, "    "))
    arguments = [sys.executable, "-P", "-c", program, folder]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=120, **options)


def shards_in(folder):
    with Store(folder, create=False) as store:
        return [record.shards for record in store.records()]


def wait_for_counts(folder, process):
    """Read from a copy, since the sweep holds the store."""
    while process.poll() is None:
        time.sleep(0.05)
        shutil.rmtree(copy := folder.with_name("copy"), ignore_errors=True)
        with suppress(OSError, FlowgraphError):
            if any(shards_in(shutil.copytree(folder, copy))):
                return


TERMINATE = "signal.raise_signal(signal.SIGTERM)"
long = pytest.mark.long


@pytest.mark.parametrize(
    ("before", "inside", "status", "printed"),
    [
        ("print('early')", f"{TERMINATE}\nprint('late')", -signal.SIGTERM, "early\n"),
        pytest.param(
            "",
            f"try: {TERMINATE}\nexcept BaseException: {TERMINATE}\n"
            "store.termination.check()\nprint('late')",
            -signal.SIGTERM,
            "",
            marks=long,
        ),
        pytest.param(
            "signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))", TERMINATE, 7, "", marks=long
        ),
        pytest.param(
            "signal.signal(signal.SIGTERM, signal.SIG_IGN)", TERMINATE, 0, "went on\n", marks=long
        ),
    ],
    ids=["plain", "dropped and repeated", "own handler", "ignored"],
)
def test_sigterm_leaves_one_whole_file(tmp_path, before, inside, status, printed):
    outcome = writer(tmp_path, inside, before)
    assert (outcome.returncode, outcome.stdout) == (status, printed), outcome.stderr
    assert os.listdir(tmp_path) == ["sweep.sqlite"]
    assert shards_in(tmp_path) == [3]


def test_the_handler_is_only_borrowed_where_there_is_none(tmp_path):
    former = signal.getsignal(signal.SIGTERM)
    try:
        for handler in (signal.SIG_DFL, signal.SIG_IGN, print):
            signal.signal(signal.SIGTERM, handler)
            with Store(tmp_path):
                assert (signal.getsignal(signal.SIGTERM) == handler) == (handler != signal.SIG_DFL)
            assert signal.getsignal(signal.SIGTERM) == handler
    finally:
        signal.signal(signal.SIGTERM, former)

    def write():
        with Store(tmp_path) as store:
            store.put(Record("a", shards=1))

    with ThreadPoolExecutor() as threads:
        threads.submit(write).result()
    assert shards_in(tmp_path) == [1]


@long
def test_a_terminated_command_leaves_its_files_and_resumes_from_the_store_alone(tmp_path):
    folder, moved = tmp_path / "out", tmp_path / "moved"
    with subprocess.Popen(command(*ENDLESS, "--out", folder), stderr=subprocess.PIPE) as process:
        wait_for_counts(folder, process)
        process.terminate()
        complaints = process.communicate(timeout=120)[1]
    assert process.returncode == -signal.SIGTERM
    assert b"again to resume" in complaints
    assert b"Traceback" not in complaints
    assert "unfinished" in (folder / "results.csv").read_text("utf-8")
    assert [path.name for path in folder.glob("sweep*")] == ["sweep.sqlite"]
    moved.mkdir()
    shutil.copy(folder / "sweep.sqlite", moved)
    bits = 2 * load_sweep(moved)["ber.count"][0]
    assert bits > 0
    resumed, direct = (
        load("textbook/uncoded").sweep({"eb_n0": [2]}, bits=bits, out=out) for out in (moved, None)
    )
    assert counts_of(resumed) == counts_of(direct)


NO_LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/fcntl.h>
#define REFUSING(name) int name(int file, int request, void *argument) { \\
    if (request == F_GETLK || request == F_SETLK || request == F_SETLKW) \\
        return errno = CAUSE, -1; \\
    return ((int (*)(int, int, ...)) dlsym(RTLD_NEXT, #name))(file, request, argument); }
REFUSING(fcntl)
REFUSING(fcntl64)
"""


@long
@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and cc")
@pytest.mark.parametrize("cause", [errno.ENOLCK, errno.ENOSYS], ids=["NFS", "Lustre"])
def test_a_file_system_without_locks_works(tmp_path, write, cause):
    library, folder = tmp_path / "no-locks.so", tmp_path / "50% of it?"
    build = "cc", "-shared", "-fPIC", f"-DCAUSE={cause}", write(NO_LOCKS, "no-locks.c"), "-ldl"
    subprocess.run([*build, "-o", library], check=True)
    lockless = os.environ | {"LD_PRELOAD": str(library)}

    second = "try: Store(Path(sys.argv[1]))\nexcept ValueError as error: print(error, flush=True)"
    killed = writer(folder, f"{second}\nos.kill(os.getpid(), signal.SIGKILL)", env=lockless)
    assert "in use by another sweep (process" in killed.stdout, killed.stderr
    assert (folder / "sweep.sqlite.lock").is_dir()
    assert writer(folder, "store.put(Record('b', shards=4))", env=lockless).returncode == 0
    assert os.listdir(folder) == ["sweep.sqlite"]
    assert shards_in(folder) == [3, 4]

    arguments = "sweep", "textbook/uncoded", "--over", "eb_n0=2,4", "--out", tmp_path / "out"
    for bits in (1e5, 1e6):
        assert fiberflow(*arguments, "--bits", bits, env=lockless).returncode == 0
    direct = load("textbook/uncoded").sweep({"eb_n0": [2, 4]}, bits=1e6)
    assert counts_of(load_sweep(tmp_path / "out")) == counts_of(direct)


@pytest.mark.parametrize(
    "holder",
    [f"{os.getpid()}@{socket.gethostname()}", "4999999@elsewhere"],
    ids=lambda holder: holder.replace(str(os.getpid()), "own"),
)
def test_a_lock_folder_is_never_taken_from_a_process_that_may_live(tmp_path, holder):
    lock = tmp_path / "sweep.sqlite.lock"
    lock.mkdir()
    (lock / holder).touch()
    with pytest.raises(FlowgraphError, match=f"{holder.replace('@', ' on ')}.*remove the folder"):
        Store(tmp_path)
    assert os.listdir(lock) == [holder]


# One node with room for one job; the others stay pending. A job's number is its process group.
SLURM = {
    "sbatch": """
        import os, subprocess, sys
        from pathlib import Path
        jobs, script = Path(os.environ["JOBS"]), Path(sys.argv[-1]).read_text()
        try:
            (jobs / "busy").mkdir()
        except FileExistsError:
            number = 10**7 + os.getpid()
        else:
            log = open(jobs / "log", "w")
            number = subprocess.Popen(
                ["bash", "-c", script], stdout=log, stderr=log, start_new_session=True
            ).pid
        (jobs / f"{number}.job").write_text(script)
        print("Submitted batch job", number)
    """,
    "scancel": """
        import contextlib, os, signal, sys
        from pathlib import Path
        number = int(sys.argv[-1])
        Path(os.environ["JOBS"], f"{number}.job").rename(Path(os.environ["JOBS"], f"{number}.done"))
        if number < 10**7:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(number, signal.SIGTERM)
    """,
    "squeue": """
        import os
        from pathlib import Path
        for job in Path(os.environ["JOBS"]).glob("*.job"):
            print(job.stem, "R" if int(job.stem) < 10**7 else "PD")
    """,
}


@long
def test_the_slurm_example_of_the_docs(tmp_path, write):
    """Word for word, but for the size of the work, and with Dask kept on the loopback."""
    pytest.importorskip("dask_jobqueue")
    for name, program in SLURM.items():
        write(f"#!{sys.executable} -S\n{textwrap.dedent(program)}", f"bin/{name}").chmod(0o755)
    (jobs := tmp_path / "jobs").mkdir()
    (example,) = examples(ROOT / "docs" / "clusters.md", "py")
    for old, new in (
        ('"long-haul"', '"textbook/uncoded"'),
        ('{"launch": "-4:4:1"}', '{"eb_n0": [2, 4, 6]}, bits=3e6'),
        ("processes=4", "processes=2"),
    ):
        assert old in example
        example = example.replace(old, new)
    options = "{'host': '127.0.0.1', 'dashboard_address': '127.0.0.1:0'}"
    environment = os.environ | {
        "PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "JOBS": str(jobs),
        "DASK_JOBQUEUE__SLURM__SCHEDULER_OPTIONS": options,
        "DASK_JOBQUEUE__SLURM__WORKER_EXTRA_ARGS": "['--host 127.0.0.1', '--no-dashboard']",
    }
    run = {"env": environment, "cwd": tmp_path, "capture_output": True, "text": True}
    try:
        outcome = subprocess.run([sys.executable, write(example, "study.py")], timeout=300, **run)
        left = subprocess.run(["squeue"], check=True, **run).stdout
    finally:
        for job in jobs.glob("*.job"):
            subprocess.run(["scancel", job.stem], **run)
    assert outcome.returncode == 0, outcome.stderr
    assert "Traceback" not in outcome.stderr
    assert left == ""
    scripts = [path.read_text("utf-8") for path in jobs.glob("*.done")]
    assert len(scripts) == 10
    assert all("#SBATCH -t 08:00:00" in script for script in scripts)
    direct = load("textbook/uncoded").sweep({"eb_n0": [2, 4, 6]}, bits=3e6)
    assert counts_of(load_sweep(tmp_path / "power")) == counts_of(direct)
