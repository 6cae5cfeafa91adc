"""Seeded instances in the style of the paper's Table 1."""

import tomllib
from pathlib import Path

import numpy as np

from lcirp.instances.document import DEFAULT_DAYS, INSTANCE_FORMAT, build_instance
from lcirp.instances.limits import check_size
from lcirp.model.clock import format_time
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance

_WINDOW_MINUTES = (30, 40, 50, 60, 90)


def generate(retailers: int = 15, days: int = DEFAULT_DAYS, seed: int = 0) -> Instance:
    """Make a random instance in the paper's style: the one that `lcirp generate` writes.

    The retailers lie on a 100 km square around the depot, each with a window of 30 to 90 minutes. Demand,
    opening stock and all prices are the paper's.

    Args:
        retailers: How many retailers, from 1 to 2,000.
        days: How many days, from 1 to 366.
        seed: 0 or more. The same arguments give the same instance.

    Returns:
        The instance, to be planned on its mean demand.

    Raises:
        InputError: An argument is out of its range.
    """
    return build_instance(tomllib.loads(generate_toml(retailers, days, seed)), Path("generated"))


def generate_toml(retailers: int, days: int, seed: int) -> str:
    check_size("generate", retailers, days)
    if seed < 0:
        raise InputError(f"seed: expected 0 or more, got {seed}")
    random = np.random.default_rng(seed)
    blocks = [
        f'format = {INSTANCE_FORMAT}\nname = "generated-{retailers}x{days}-{seed}"\ndays = {days}\n',
        '[depot]\nx = 50\ny = 50\nopens = "0:00"\ncloses = "14:00"\n',
        "[retailer_defaults]\nservice_hours = 0.3\nstock = 25\ndemand = 50\ndemand_sd = 10\n",
    ]
    for number in range(1, retailers + 1):
        x, y = random.uniform(0, 100, 2)
        opens = 10 * int(random.integers(2, 61))
        closes = opens + int(random.choice(_WINDOW_MINUTES))
        blocks.append(
            f'[[retailers]]\nid = "{number}"\nx = {x:.1f}\ny = {y:.1f}\n'
            f'opens = "{format_time(opens / 60)}"\ncloses = "{format_time(closes / 60)}"\n'
        )
    return "\n".join(blocks)
