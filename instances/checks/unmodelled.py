"""What planners' files often hold and the model does not, with what comes nearest."""

import re

from lcirp.instances.spelling import squash

_STOCK = "stock|inventory|onhand"
# By a pattern that is sought in the squashed name.
_CAUSES = {
    rf"(min|minimum|safety|buffer|reserve|lower)({_STOCK})|({_STOCK})(min|lower)|minlevel|reorder"
    "|(安全|最低|最小)库存|库存下限|订货点": (
        "a minimum stock is not modelled. To keep a shop supplied, require a fill rate: "
        "service.min_fill_rate, or its own min_fill_rate"
    ),
    "shelflife|expiry|expiration|bestbefore|保质期": (
        "shelf life is not modelled; product.decay_rate prices decay"
    ),
    "^(sku|product|productid|productname|productcode|item|article|商品|产品|品类)$": (
        "several products are not modelled, so all amounts count as one"
    ),
    "(second|2nd)(time)?window|(window|tw|opens?|closes?|时间窗)2": "a second time window is not modelled",
    "^(priority|优先级)$": "a priority is not modelled; give the shop its own shortage_cost or min_fill_rate",
    "^(pickup|returns|backhaul|取货量|退货量)": "pickups are not modelled, only deliveries",
    "(visit|delivery)frequency|visitsperweek|配送频次": (
        "a frequency is not modelled: the plan chooses the days"
    ),
}


def not_modelled(name: str) -> str | None:
    """Why a header or a key has no place, where it is known what it means."""
    name = squash(name[:120])
    for pattern, cause in _CAUSES.items():
        if re.search(pattern, name):
            return cause
    return None
