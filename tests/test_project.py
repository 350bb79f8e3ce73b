"""The wheel, the direction of imports, and the names that are promised."""

import ast
import importlib.util
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import rebalance
from command_support import save
from support import ROOT

HOMES = {"pipeline": "rebalance", **{name: f"rebalance/{name}" for name in ("presets", "samples", "stages")}}
SOURCES = {
    f"{home}/{path.relative_to(ROOT / folder).as_posix()}": path
    for folder, home in HOMES.items()
    for path in (ROOT / folder).rglob("*")
    if path.is_file() and "__pycache__" not in path.parts
}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for folder in HOMES:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=copy,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(copy.glob("dist/*.whl"))) as archive:
        yield archive


def test_the_wheel_holds_every_file(wheel):
    assert {name for name in wheel.namelist() if name.startswith("rebalance/")} == set(SOURCES)


def test_an_install_with_nowhere_to_cache_works_and_says_that_it_compiles(wheel, here):
    wheel.extractall("site")
    # Files in the way of the cache folders stop even root from making them.
    for folder in {path.parent for path in here.rglob("*.py")}:
        (folder / "__pycache__").touch()
    environment = {"PYTHONPATH": "site", "HOME": os.devnull, "XDG_CACHE_HOME": os.devnull}
    outcome = subprocess.run(
        [sys.executable, "-m", "rebalance", save(here / "a.jpg")],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (outcome.returncode, outcome.stderr.count("Compiling")) == (0, 1)
    assert (here / "a_balanced.jpg").exists()


def layer(module):
    """The height of a module, and which of the equals at that height it is in."""
    _, *parts = module.split(".")
    if parts[:1] == ["stages"]:
        return (0, "floor") if parts[1:2] in ([], ["floor"], ["__init__"]) else (1, parts[1])
    return (
        (2, parts[0])
        if parts[:1] in (["presets"], ["samples"])
        else (4, "cli")
        if parts[:1] in (["cli"], ["__main__"])
        else (3, "pipeline")
    )


def test_imports_point_one_way():
    for name, path in SOURCES.items():
        module = name.removesuffix(".py").replace("/", ".")
        for node in ast.walk(ast.parse(path.read_bytes())) if name.endswith(".py") else ():
            if isinstance(node, ast.ImportFrom):
                imported = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), module.rpartition(".")[0]
                )
                if imported.startswith("rebalance"):
                    assert layer(imported) == layer(module) or layer(imported)[0] < layer(module)[0], (
                        module,
                        imported,
                    )


def test_the_public_names_are_there():
    promised = "Estimate InputError Light Pipeline UsageError "
    promised += "adapt adl_coordinates balance estimate ksm_coordinates render"
    assert rebalance.__all__ == promised.split()
    assert all(callable(getattr(rebalance, name)) for name in rebalance.__all__)
