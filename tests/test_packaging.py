import shutil
import subprocess
import sys
import tomllib

import pytest
from support import ROOT, fiberflow

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))


def test_a_wheel_would_hold_every_package():
    setup = PROJECT["tool"]["setuptools"]
    found = {
        ".".join([package, *file.parent.relative_to(ROOT / folder).parts])
        for package, folder in setup["package-dir"].items()
        for file in (ROOT / folder).rglob("*.py")
    }
    assert found == set(setup["packages"])


@pytest.fixture
def make(tmp_path):
    """Installs in a copy, with a stand-in for Python that logs what pip is asked."""
    if not shutil.which("make") or sys.platform == "win32":
        pytest.skip("needs make and a POSIX shell")
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)

    def make(version, *options, venv="true", pinned="true"):
        python = tmp_path / f"python{version}"
        python.write_text(
            f"""#!/bin/sh
            case "$*" in
              -V) echo Python {version};;
              *version_info*) exec {sys.executable} -S -c "import sys
sys.version_info = {tuple(map(int, version.split(".")))}
$2";;
              *"-m venv"*) mkdir -p .venv/bin; cp "$0" .venv/bin/python; cp "$0" .venv/bin/pip
                {venv};;
              *--constraint*) echo pinned {version} >> asked; {pinned};;
              *"pip install"*) echo newest {version} >> asked;;
            esac"""
        )
        python.chmod(0o755)
        return subprocess.run(
            ["make", ".venv/installed", f"PYTHON={python}", "PINNED=", *options],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )

    return make


def test_make_names_too_old_a_python_and_leaves_no_environment(make, tmp_path):
    assert "needs Python 3.11 or later" in make("3.10").stderr
    assert not (tmp_path / ".venv").exists()
    assert make("3.11", venv="false").returncode
    assert not (tmp_path / ".venv").exists()


def test_make_replaces_an_environment_of_too_old_a_python(make, tmp_path):
    make("3.9")
    subprocess.run([tmp_path / "python3.9", "-m", "venv"], cwd=tmp_path, check=True)
    assert make("3.12").returncode == 0
    assert (tmp_path / "asked").read_text("utf-8") == "pinned 3.12\n"


def test_make_leaves_the_pins_where_they_do_not_install(make, tmp_path):
    assert make("3.11", "PINNED=1", pinned="false").returncode
    assert "tested versions do not install" in make("3.11", pinned="false").stdout
    assert (tmp_path / "asked").read_text("utf-8") == "pinned 3.11\npinned 3.11\nnewest 3.11\n"
    assert (tmp_path / ".venv" / "installed").exists()


@pytest.mark.parametrize("arguments", [["run"], ["sweep", "awgn-ldpc"], ["convert", "a.txt"]])
def test_the_installed_typer_asks_for_what_is_required(arguments):
    outcome = fiberflow(*arguments)
    assert outcome.returncode == 2
    assert "Missing" in outcome.stderr
