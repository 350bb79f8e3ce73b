"""The interface that a release promises: names, parameters, flags, routes and stored files."""

import importlib
import inspect
import re
from pathlib import Path

import click

import rebalance
from rebalance import studies
from rebalance.batch.job import Result
from rebalance.cli import main
from rebalance.review.server import _application

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("released/*/names.json"))
# What a release wrote, and from what. A release has only those that it could make.
FROM_STORED = {
    "by_estimate.png": ["photo.png", "--from", "estimate.json"],
    "by_recipe.png": ["photo.png", "--preset", "recipe.toml"],
    "by_method.png": ["photo.png", "--from", "A", "--method", "method.json"],
    "by_correction.png": ["photo.png", "--corrections", "corrections.toml"],
    "by_chart.png": ["chart.png", "--preset", "chart.toml"],
    "by_scene": ["scene", "--format", "png"],
}
STAMPED = {
    **FROM_STORED,
    "by_auto.jpg": ["photo.png"],
    **{
        f"by_{editor}": ["raws", "--sidecar", editor] for editor in ("darktable", "rawtherapee", "art", "dng")
    },
}
STAGES = [
    importlib.import_module(f"rebalance.stages.{name}")
    for name in ("load", "linearize", "estimate", "adapt", "encode")
]
# Those that the manual promises of what `convert_many` gives.
RESULT_FIELDS = "input output status estimate method origin scene unsure unchanged corrected warnings error"


def parameters(function):
    """Each parameter's name, kind and default."""

    def default(one):
        return "required" if one.default is one.empty else re.sub(r" at 0x\w+", "", repr(one.default))

    return [
        [one.name, one.kind.name, default(one)]
        for one in inspect.signature(function).parameters.values()
        if one.name != "self"
    ]


def names():
    """Every public function, class, method and field, with the parameters of those that can be called."""
    result = Result(Path(), None, "done")
    found = {f"Result.{name}": [] for name in RESULT_FIELDS.split() if hasattr(result, name)}
    for module in (rebalance, studies, *STAGES):
        for name in module.__all__:
            value, title = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            found[title] = [] if is_error else parameters(value)
            if inspect.isclass(value) and not is_error:
                for member in {*dir(value), *getattr(value, "__dataclass_fields__", ())}:
                    if not member.startswith("_"):
                        content = getattr(value, member, None)
                        found[f"{title}.{member}"] = parameters(content) if callable(content) else []
    return found


def flags():
    """The flags of every command."""

    def below(command, title, context):
        if isinstance(command, click.Group):
            for name in command.list_commands(context):
                yield from below(command.get_command(context, name), f"{title} {name}", context)
        else:
            yield title, sorted(f for p in command.params for f in p.opts + p.secondary_opts if f[0] == "-")

    root = main.__globals__["Root"]("rebalance")
    context = root.make_context("rebalance", ["photo.jpg"])
    return dict([*below(context.command, "rebalance", context), *below(root, "rebalance", context)])


def routes():
    """The review server's, each with its HTTP methods."""
    return {rule.rule: sorted(rule.methods) for rule in _application(None, None, 0, "").url_map.iter_rules()}
