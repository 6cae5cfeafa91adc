"""`lcirp generate`"""

import logging
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from lcirp.cli import options
from lcirp.cli.console import print_json
from lcirp.instances.files import write_text
from lcirp.model.errors import InputError

logger = logging.getLogger("lcirp")


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def generate(
    retailers: Annotated[int, typer.Option(help="How many retailers.")] = 15,
    days: Annotated[int, typer.Option(help="How many days.")] = 7,
    seed: Annotated[int, typer.Option(help="Same seed, same instance.")] = 0,
    clusters: Annotated[int, _option("N", "Gather the retailers around N centres; 0 spreads them.")] = 0,
    stops: Annotated[float, _option("N", "A vehicle holds a day's demand of N average retailers.")] = 5,
    uneven_retailers: Annotated[float, _option("U", "A retailer's demand is 50 kg times 1 ± U.")] = 0,
    uneven_days: Annotated[float, _option("U", "A day's demand is the retailer's times 1 ± U.")] = 0,
    window_hours: Annotated[
        float | None, _option("H", "The length of every window; inf for none. [default: 0.5 to 1.5]")
    ] = None,
    hard_windows: Annotated[bool, typer.Option("--hard-windows", help="Forbid late arrivals.")] = False,
    shelf_days: Annotated[float | None, _option("D", "A retailer holds at most D days' demand.")] = None,
    decay_rate: Annotated[float, _option("R", "The product's rate of decay, an hour.")] = 0.005,
    min_fill_rate: Annotated[float, _option("F", "The share of its demand that each must sell.")] = 0,
    uncertainty: Annotated[float, _option("C", "Demand's standard deviation over its mean.")] = 0.2,
    vehicles: Annotated[int | None, _option("N", "The most routes a day.")] = None,
    vehicle_types: Annotated[int, _option("1|2|3", "Vans; also trucks; also electric vans.")] = 1,
    departure: Annotated[str, _option("opening|chosen", "When a route leaves.")] = "opening",
    max_hours: Annotated[float | None, _option("H", "The longest time that a route may take.")] = None,
    cost_per_hour: Annotated[float, _option("C", "The cost of labour.")] = 0,
    closed_share: Annotated[float, _option("P", "The share of retailers that close one day a week.")] = 0,
    settings: options.SettingsOption = None,
    out: Annotated[Path | None, typer.Option(help="The TOML file to write. [default: print it]")] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Make a seeded instance: in the paper's style, or varied from it."""
    arguments = dict(locals())  # each field of `Variation` is a flag of the same name
    from lcirp.instances.generator import generate_toml, instance_of
    from lcirp.instances.keys.settings import parse_settings
    from lcirp.instances.variation import Variation
    from lcirp.run.infeasibility.diagnosis import why_infeasible

    if out is not None and out.suffix.lower() != ".toml":
        raise InputError(f"{out}: expected a name that ends in .toml")
    varied = {name: arguments[name] for name in Variation.model_fields}
    text = generate_toml(retailers, days, seed, varied, parse_settings(settings or []))
    if settings or Variation(**varied) != Variation():  # the paper's own style always has a plan
        reasons = why_infeasible(instance_of(text))
        if reasons:
            logger.warning(f"This instance has no plan. {reasons[0]}")

    if out is not None:
        write_text(out, text)
        logger.info(f"Wrote {out}")
    if as_json:
        print_json(tomllib.loads(text))
    elif out is None:
        print(text, end="")
