"""How a generated instance departs from the paper's style. docs/generate.md says what each key does."""

from typing import Annotated, Literal

from pydantic import Field

from lcirp.instances.limits import MAX_RETAILERS
from lcirp.model.parameters import Amount, Count, Positive, Section, Share

_OneOrMore = Annotated[Amount, Field(ge=1)]


class Variation(Section):
    clusters: Annotated[Count, Field(le=MAX_RETAILERS)] = 0
    stops: _OneOrMore = 5.0
    uneven_retailers: Share = 0.0
    uneven_days: Share = 0.0
    window_hours: Annotated[float, Field(strict=True, ge=0)] | None = None  # infinite: no windows
    hard_windows: bool = False
    shelf_days: _OneOrMore | None = None
    decay_rate: Annotated[Amount, Field(lt=1)] = 0.005
    min_fill_rate: Share = 0.0
    uncertainty: Amount = 0.2
    vehicles: Count | None = None
    vehicle_types: Annotated[Count, Field(ge=1, le=3)] = 1
    departure: Literal["opening", "chosen"] = "opening"
    max_hours: Positive | None = None
    cost_per_hour: Amount = 0.0
    closed_share: Share = 0.0
