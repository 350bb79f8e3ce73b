"""`rebalance completion`"""

import click
from click.shell_completion import get_completion_class


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"], case_sensitive=False))
@click.pass_context
def command(ctx: click.Context, shell: str) -> None:
    """Print the script for shell completion.

    \b
      eval "$(rebalance completion bash)"    in ~/.bashrc; likewise for zsh
      rebalance completion fish | source     in ~/.config/fish/config.fish
    """
    completion = get_completion_class(shell)
    assert completion is not None
    click.echo(completion(ctx.find_root().command, {}, "rebalance", "_REBALANCE_COMPLETE").source())
