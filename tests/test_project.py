"""The wheel, the direction of imports, and the names that are promised."""

import ast
import graphlib
import importlib.util
import os
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import rebalance
from command_support import pixels_of, run, save
from support import ROOT
from tools.datasets.synthetic_dng import write_chart_dng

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


CHAIN = """
import pathlib, sys, rebalance
from rebalance.stages.load import load
from rebalance.stages.linearize import linearize
from rebalance.stages.estimate import estimate
from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
assert pathlib.Path(rebalance.__file__).parents[1].name == "site"
for name in sys.argv[1:]:
    picture = linearize(load(name))
    light = estimate(picture, "manifold")
    encode(adapt(picture, light, "4000K", method="ksm"), name + ".png", space="display-p3", depth=8)
"""


def test_the_five_stages_of_an_installed_wheel_write_what_the_command_writes(wheel, here):
    wheel.extractall("site")
    np.savez(
        "c", radiance=9 * np.random.default_rng(0).random((8, 9, 7)), wavelengths=np.arange(400, 701, 50)
    )
    inputs = [str(save(here / "a.jpg")), str(write_chart_dng(here / "b.dng")), "c.npz"]
    subprocess.run(
        [sys.executable, "-c", CHAIN, *inputs], env=os.environ | {"PYTHONPATH": "site"}, check=True
    )
    options = [
        "--from",
        "manifold",
        "--to",
        "4000K",
        "--method",
        "ksm",
        "--space",
        "display-p3",
        "--depth",
        "8",
    ]
    for name in inputs:
        assert run(name, *options, "-o", f"command_{name}.png").status == 0
        assert np.array_equal(pixels_of(f"{name}.png"), pixels_of(f"command_{name}.png"))


ROOMS = ("support", "colour", "values", "kernels", "containers", "text_files")


def layer(module):
    """The height of a module, and which of the equals at that height it is in."""
    match module.split(".")[1:]:
        case ["stages", "floor", room, *_] if room in ROOMS:
            return 1 + ROOMS.index(room), room
        case ["stages"] | ["stages", "floor"]:
            return 0, "floor"
        case ["stages", stage, *_]:
            return 10, stage
        case ["presets" | "samples" as name, *_]:
            return 11, name
        case ["cli" | "__main__", *_]:
            return 13, "cli"
    return 12, "pipeline"


def imports():
    """The modules of ours that each one imports, also inside functions."""
    modules = {
        name.removesuffix(".py").replace("/", "."): path
        for name, path in SOURCES.items()
        if name.endswith(".py")
    }
    found = {module.removesuffix(".__init__"): set() for module in modules}
    for module, path in modules.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), module.rpartition(".")[0]
                )
                names = {
                    f"{base}.{one.name}" if f"{base}.{one.name}" in found else base for one in node.names
                }
                found[module.removesuffix(".__init__")] |= names & found.keys()
    return found


def test_imports_point_one_way():
    for module, imported in imports().items():
        for other in imported:
            assert layer(other) == layer(module) or layer(other)[0] < layer(module)[0], (module, other)


def test_no_imports_go_in_a_circle():
    graphlib.TopologicalSorter(imports()).prepare()


def test_every_room_says_what_it_is_for():
    for name, path in SOURCES.items():
        if name.endswith(".py"):
            assert ast.get_docstring(ast.parse((path.parent / "__init__.py").read_bytes())), name


def test_the_public_names_are_there():
    assert all(callable(getattr(rebalance, name)) for name in rebalance.__all__)
    for stage in ("load", "linearize", "estimate", "adapt", "encode"):
        assert importlib.import_module(f"rebalance.stages.{stage}").__all__ == [stage]
