"""The interface that a release promises: names, parameters, flags and JSON keys."""

import inspect
import re

import click

import rebalance
from rebalance import studies
from rebalance.cli import main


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
    found = {}
    for module in (rebalance, studies):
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
