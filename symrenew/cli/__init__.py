"""The command line. A command imports what it needs when it runs, so that the others start fast."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from symrenew import __version__
from symrenew.cli.options import examples
from symrenew.core.errors import SymrenewError

_MODULES = ("solve", "evaluate")
_BAD_INPUT, _INTERRUPTED = 2, 130


def _show_version(asked: bool) -> None:
    if asked:
        print(f"symrenew {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Renewal theory in symbols: closed forms step by step, checked derivations, handouts."""


def application() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help"]},
        epilog=examples(
            'symrenew solve "Erlang(2, rate=lambda)"',
            'symrenew eval "RenewalProcess(Uniform(0, 1)).renewal_function(2)" --steps',
            'symrenew check "RenewalProcess(Exponential(a)).renewal_function(t) = a t"',
            "symrenew report derivations -o reports",
        ),
    )
    app.callback()(_options)
    for module in _MODULES:
        app.add_typer(import_module(f"symrenew.cli.{module}").app)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: with 2 on bad input, and with 130 on Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        # A terminal or a pipe that cannot show λ still gets the answer.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        application()(args=arguments, prog_name="symrenew")
    except SymrenewError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
