import tomllib

from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))


def test_a_wheel_would_hold_every_package():
    setup = PROJECT["tool"]["setuptools"]
    found = {
        ".".join(["fiberflow", *file.parent.relative_to(ROOT).parts])
        for folder in setup["package-dir"].values()
        for file in (ROOT / folder).rglob("*.py")
    }
    assert found == set(setup["packages"])
