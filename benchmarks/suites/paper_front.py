"""The ten-point front of the paper's case, with every customer served. It uses every core."""

from collections.abc import Sequence

import lcirp
from lcirp.benchmarks.front.table import front_table, write_front
from lcirp.benchmarks.suites.records import footer, load_kernels, setting
from lcirp.benchmarks.suites.saved_runs import suite_parser
from lcirp.benchmarks.tables.table import to_markdown
from lcirp.instances.files import write_text

POINTS = 10
SECONDS = 290


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, None, "front")
    parser.add_argument("--instance", default="paper-15", help="a bundled name (default: %(default)s)")
    options = parser.parse_args(arguments)
    instance = lcirp.load(options.instance, settings={"service.min_fill_rate": 1})
    load_kernels("auto")
    front = lcirp.front(instance, POINTS, time_limit=SECONDS * options.time_factor)
    if front.interrupted:
        raise SystemExit(130)
    write_front(front, options.out)
    ending = footer(f"paper_front --instance {options.instance}", [setting(options.commit)])
    page = f"{to_markdown(front_table(front))}\n{ending}"
    write_text(options.out / "README.md", page)
    print(page)


if __name__ == "__main__":
    main()
