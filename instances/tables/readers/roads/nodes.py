"""The nodes that a table of roads must cover, and the labels that it may use for them."""

from collections.abc import Sequence
from typing import NamedTuple

from lcirp.instances.spelling import plain
from lcirp.instances.tables.headers.vocabulary import DEPOT_NAMES
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.readers.roads.measures import Measure

DEPOT_LABEL_HINT = "if the depot has another label here, name it with --set depot.id=LABEL"


class Nodes(NamedTuple):
    ids: Sequence[str]  # the depot last
    depot_position: int  # in a matrix without labels
    sheet: str = ""  # the source of the retailers' own table
    depot_hint: str = ""  # where one of the retailers looks like the depot

    @property
    def size(self) -> int:
        return len(self.ids)

    def names(self) -> Names:
        """The depot also goes by its usual names, unless a retailer has one of them."""
        *retailer_ids, depot_id = self.ids
        depot = len(retailer_ids)
        taken = {plain(name).lstrip("0") for name in retailer_ids}
        nodes = {name: depot for name in ("depot", "0", *DEPOT_NAMES) if plain(name).lstrip("0") not in taken}
        nodes[depot_id] = depot
        nodes |= {name: node for node, name in enumerate(retailer_ids)}
        return Names(nodes)

    def expected(self, measure: Measure) -> str:
        return f"expected {self.size} × {self.size} {measure.what} (the depot and {self.size - 1} retailers)"
