"""What the paper reports: Tao, Gan et al. (2024), doi:10.12677/orf.2024.143347, CC BY 4.0."""

from lcirp.benchmarks.paper.analysis.figures import Figures, Source
from lcirp.benchmarks.paper.cases import BASE_PRICE

# Tables 4 and 7. Emissions are the carbon cost over its price.
JOINT = Figures(
    total=13329.2,
    inventory=3712.3,
    distribution=6037.6,
    carbon=3579.3,
    emissions=3579.3 / BASE_PRICE,
    storage_carbon=887.3,
    transit_carbon=2692,
)
BLIND = Figures(
    total=15375.8, inventory=4585.8, distribution=6616.3, carbon=4173.7, emissions=4173.7 / BASE_PRICE
)
SEQUENTIAL = Figures(
    total=14542.3,
    inventory=3606.6,
    distribution=6994.7,
    carbon=3941.0,
    emissions=3941.0 / BASE_PRICE,
    storage_carbon=761.7,
    transit_carbon=3179.3,
)

# Table 8, by carbon price.
SWEEP = {
    0.5: Figures(total=10868.2, carbon=932.6, emissions=1865.2),
    1.0: Figures(total=11990.3, carbon=1855.7, emissions=1855.7),
    1.5: Figures(total=12526.2, carbon=2717.9, emissions=1811.9),
    2.0: JOINT,
    2.5: Figures(total=14204.0, carbon=4450.5, emissions=1780.2),
    3.0: Figures(total=14657.7, carbon=5319.6, emissions=1773.2),
    3.5: Figures(total=14843.5, carbon=6190.8, emissions=1768.8),
}

PUBLISHED = Source(
    name="published",
    level="paper's",
    joint=JOINT,
    blind=BLIND,
    sequential=SEQUENTIAL,
    net=Figures(),
    sweep=SWEEP,
)
