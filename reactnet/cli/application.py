"""The list of commands."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated

import typer

import reactnet
from reactnet.cli import terminal
from reactnet.cli.blends import capacity, optimize
from reactnet.cli.check import check
from reactnet.cli.compare import compare
from reactnet.cli.derive import derive
from reactnet.cli.evaluate import evaluate
from reactnet.cli.fit import fit
from reactnet.cli.flash import flash
from reactnet.cli.listing import list_shipped
from reactnet.cli.new import new
from reactnet.cli.options import with_groups_expanded
from reactnet.cli.plot import plot
from reactnet.cli.rebuild import rebuild
from reactnet.cli.regeneration import loop, stripper
from reactnet.cli.repeated_options import CountingCommand
from reactnet.cli.screen import screen
from reactnet.cli.solve import solve
from reactnet.cli.suggest import suggest

COMMANDS: dict[str, Callable[..., None]] = {
    "list": list_shipped,
    "new": new,
    "check": check,
    "derive": derive,
    "solve": solve,
    "flash": flash,
    "evaluate": evaluate,
    "fit": fit,
    "compare": compare,
    "suggest": suggest,
    "capacity": capacity,
    "stripper": stripper,
    "loop": loop,
    "optimize": optimize,
    "screen": screen,
    "plot": plot,
    "rebuild": rebuild,
}


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.say(f"reactnet {reactnet.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Derive, solve and fit reaction equilibria of CO2 in amine solvents.

    \b
    reactnet solve MDEA+PZ T=40C MDEA=40wt% PZ=5wt% P_CO2=12kPa
    reactnet fit kontos2023/blends kontos2023/data -o fitted.rxn
    """


def application() -> typer.Typer:
    """The commands as a Typer. Its help is plain, because importing rich would double the time it takes."""
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for name, command in COMMANDS.items():
        app.command(name, cls=CountingCommand)(with_groups_expanded(command))
    return app
