"""Proofs from the limits on a whole plan: the depot's stock, and the carbon cap."""

from collections.abc import Iterator

import numpy as np

from lcirp.model.instance import Instance
from lcirp.model.rates import rates_of
from lcirp.model.rules import TOLERANCE
from lcirp.run.infeasibility.access import Access
from lcirp.run.infeasibility.least_emissions import least_in_freezers, least_on_the_road
from lcirp.run.infeasibility.needs import daily_slack
from lcirp.run.infeasibility.phrases import kg_text
from lcirp.runtime.arrays import Floats


def depot_too_empty(instance: Instance, needs: Floats) -> Iterator[str]:
    depot = instance.depot
    if depot.stock is None:
        return
    for day, need in enumerate(needs.sum(axis=1).tolist(), 1):
        supplied = (depot.stock + day * depot.daily_supply) / rates_of(instance).shipped_per_kg
        if need > supplied + day * daily_slack(instance):
            yield (
                f"By day {day} the shops need {kg_text(need)} kg and the depot can deliver "
                f"{kg_text(supplied)} (depot.stock and depot.daily_supply)."
            )


def stock_above_the_cap(instance: Instance) -> Iterator[str]:
    if instance.carbon.cap is None:
        return
    by_shop = least_in_freezers(instance, np.zeros(instance.size))
    if _above_the_cap(instance, by_shop.sum()):
        yield (
            f"With no delivery at all, freezing the shops' opening stock emits {kg_text(by_shop.sum())} "
            f"kg of CO2, and carbon.cap is {instance.carbon.cap:,.10g}. "
            f"Shop {instance.retailers[by_shop.argmax()].id} emits the most, {kg_text(by_shop.max())} kg."
        )


def needs_above_the_cap(instance: Instance, access: Access, needs: Floats) -> Iterator[str]:
    if instance.carbon.cap is None or not needs.any():
        return
    frozen = least_in_freezers(instance, needs).sum()
    driven, alone = least_on_the_road(instance, access.usable, needs)
    if _above_the_cap(instance, frozen + driven):
        yield (
            f"Bringing the {kg_text(needs.sum())} kg that the shops need emits at least "
            f"{kg_text(frozen + driven)} kg of CO2 ({kg_text(driven)} on the road, "
            f"{kg_text(frozen)} in the freezers), and carbon.cap is "
            f"{instance.carbon.cap:,.10g}. Shop {instance.retailers[alone.argmax()].id} takes the most: "
            f"{kg_text(alone.max())} kg on the road, even if no other is served."
        )


def _above_the_cap(instance: Instance, kg: float) -> bool:
    return instance.carbon.cap is not None and kg * (1 - 1e-9) > instance.carbon.cap + TOLERANCE
