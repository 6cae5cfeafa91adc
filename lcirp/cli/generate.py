"""`lcirp generate`"""

import logging
import tomllib
from pathlib import Path
from typing import Annotated

import typer

from lcirp.cli import options
from lcirp.cli.console import print_json
from lcirp.instances.files import write_text
from lcirp.model.errors import InputError


def generate(
    retailers: Annotated[int, typer.Option(help="How many retailers.")] = 15,
    days: Annotated[int, typer.Option(help="How many days.")] = 7,
    seed: Annotated[int, typer.Option(help="Same seed, same instance.")] = 0,
    out: Annotated[Path | None, typer.Option(help="The TOML file to write. [default: print it]")] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Make a seeded instance in the paper's style."""
    from lcirp.instances.generator import generate_toml

    if out is not None and out.suffix.lower() != ".toml":
        raise InputError(f"{out}: expected a name that ends in .toml")
    text = generate_toml(retailers, days, seed)
    if out is not None:
        write_text(out, text)
        logging.getLogger("lcirp").info(f"Wrote {out}")
    if as_json:
        print_json(tomllib.loads(text))
    elif out is None:
        print(text, end="")
