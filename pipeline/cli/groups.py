"""Finding the sub-command. Without one, the arguments are pictures to convert."""

import difflib
import importlib
import os
from typing import Any

import click

from ..stages.floor.support.names import choose
from .commands import COMMANDS
from .commands.evaluate import STUDIES


class LazyGroup(click.Group):
    def __init__(self, name: str, summaries: dict[str, str], prefix: str = "", **options: Any) -> None:
        super().__init__(name, context_settings={"help_option_names": ["-h", "--help"]}, **options)
        self.summaries, self.prefix = summaries, prefix

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.summaries)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = cmd_name.lower()
        if name not in self.summaries:
            return None
        if name == "evaluate":
            return LazyGroup(name, STUDIES, "evaluate.", help=f"{COMMANDS[name]}.")
        return importlib.import_module(f".commands.{self.prefix}{name}", __package__).command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if not ctx.resilient_parsing and not args[0].startswith("-"):
            choose(args[0], self.summaries, "command")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(self.summaries.items()))


class Root(LazyGroup):
    def __init__(self, name: str) -> None:
        super().__init__(name, COMMANDS)

    def make_context(
        self, info_name: str | None, args: list[str], parent: click.Context | None = None, **extra: Any
    ) -> click.Context:
        if args and (args[0] in COMMANDS or (args[0].lower() in COMMANDS and not os.path.lexists(args[0]))):
            return super().make_context(info_name, args, parent, **extra)
        from .commands.convert import command

        near = difflib.get_close_matches(args[0], COMMANDS, 1, 0.7) if args and args[0].isalpha() else []
        if near and not os.path.lexists(args[0]) and not extra.get("resilient_parsing"):
            raise click.UsageError(f"{args[0]} is no file and no command; did you mean '{near[0]}'?")
        return command.make_context(info_name, args, parent, **extra)

    def invoke(self, ctx: click.Context) -> Any:
        return super().invoke(ctx) if ctx.command is self else ctx.command.invoke(ctx)
