"""symrenew new"""

from typing import Annotated

import typer

from symrenew.cli.options import examples

app = typer.Typer()


@app.command(epilog=examples("symrenew new week-1", "symrenew report week-1.md --solutions"))
def new(name: Annotated[str, typer.Argument(help="The file to write; .md is added.")]) -> None:
    """Write a worksheet to start from."""
    from symrenew.reporting.starter import new_worksheet

    path = str(new_worksheet(name))
    quoted = f'"{path}"' if " " in path else path
    print(f"wrote {path}\nEdit it, then make its handout with: symrenew report {quoted}")
