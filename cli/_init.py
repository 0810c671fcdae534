"""filmrig init"""

from pathlib import Path
from typing import Annotated

import typer

from filmrig.cli._common import progress


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write.")],
    template: Annotated[
        str, typer.Option(metavar="NAME", help="lowe-gas-pad or hybrid-boost.")
    ] = "lowe-gas-pad",
) -> None:
    """Write a commented rig.toml and study.toml to start from."""
    from filmrig.datasets import write_template

    for path in write_template(folder, template):
        print(path)
    progress(f"Try it with no hardware: filmrig log {folder / 'rig.toml'} --out run-1 --simulate")
