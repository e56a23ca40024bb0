"""The `tariff` command. Each subcommand's module loads its heavy libraries only when it runs."""

import gc
import io
import os
import sys
from importlib import import_module

import click

from tariff.ground.errors import TariffError, message_of

COMMANDS = (
    "web",
    "audit",
    "fetch",
    "settle",
    "inspect",
    "clear",
    "replay",
    "eval",
    "curve",
    "rules",
    "diff",
    "prove",
    "conform",
    "serve",
    "vectors",
    "examples",
)
UNUSABLE = 2
INCOMPLETE = 3
INTERRUPTED = 130
PIPE_CLOSED = 141


def exit_status(outcome: str, *, strict: bool) -> int:
    """For the outcome of an audit or a settlement."""
    return {"pass": 0, "fail": 1, "incomplete": INCOMPLETE if strict else 0}[outcome]


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"tariff.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> None:
        from tariff.cli.terminal import printable

        try:
            try:
                super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except (click.ClickException, click.exceptions.Exit):
            raise
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(PIPE_CLOSED)
        except Exception as error:  # never exit 1, which would claim that the tariff is broken
            if not isinstance(error, TariffError | OSError) and os.environ.get("TARIFF_DEBUG"):
                raise
            click.echo(f"Error: {printable(message_of(error))}", err=True)
            ctx.exit(UNUSABLE)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="nyiso-tariff")
def main() -> None:
    """NYISO's Operating Reserves tariff as an executable specification.

    Exit status: 0 nothing wrong, 1 the tariff is contradicted or an answer differs, 2 unusable
    input, 3 incomplete under --strict. Start with: tariff web, or tariff audit --example
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def run() -> None:
    """The entry point. A short process gains little from collecting garbage, and loses time."""
    gc.set_threshold(100_000)
    sys.setswitchinterval(0.0002)  # the reading thread and this one take turns often
    # With one arena, Polars reuses what its other threads have freed, and touches less memory.
    given = os.environ.get("_RJEM_MALLOC_CONF", "")
    os.environ["_RJEM_MALLOC_CONF"] = f"narenas:1,oversize_threshold:0,{given}".rstrip(",")
    try:
        main(prog_name="tariff")
    finally:
        gc.freeze()
