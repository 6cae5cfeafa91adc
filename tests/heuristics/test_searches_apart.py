"""`alns` may use the one-day routing search, and both may use `common`, but not the other way round."""

from pathlib import Path

import pytest

HEURISTICS = Path(__file__).parents[2] / "heuristics"


@pytest.mark.parametrize(
    ("package", "above"), [("routing", "alns"), ("common", "alns"), ("common", "routing")]
)
def test_a_package_does_not_import_one_above_it(package, above):
    sources = list((HEURISTICS / package).glob("*.py"))
    assert sources
    assert [path.name for path in sources if f"heuristics.{above}" in path.read_text(encoding="utf-8")] == []
