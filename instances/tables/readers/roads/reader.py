"""Which sheet of a file holds the km or driving times, and in which of the two shapes."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lcirp.instances.spelling import plain
from lcirp.instances.tables.files.opening import read_sheets
from lcirp.instances.tables.readers.roads.frame import Frame, frame_of
from lcirp.instances.tables.readers.roads.matrix import read_matrix
from lcirp.instances.tables.readers.roads.measures import Evidence, Measure, Verdict, evidence_in, judge
from lcirp.instances.tables.readers.roads.nodes import Nodes
from lcirp.instances.tables.readers.roads.pair_list import (
    PairList,
    pair_list_in,
    read_pair_list,
    value_columns,
)
from lcirp.instances.tables.sheet import Sheet
from lcirp.model.errors import InputError
from lcirp.model.reading import Reading
from lcirp.runtime.arrays import Floats

_MATRIX = re.compile("matri|矩阵")


class _Candidate(NamedTuple):
    sheet: Sheet
    shape: Frame | PairList
    complete: bool  # a matrix has room for every node, or a list has a column for the measure
    verdict: Verdict


def read_road_table(source: Path, nodes: Nodes, reading: Reading, measure: Measure, unit: str = "") -> Floats:
    """[from node, to node] in km or hours. `unit` is that of its numbers, if the user has stated it."""
    try:
        sheets = read_sheets(source, reading)
    except InputError as error:
        if str(error).endswith(" is empty"):
            raise InputError(f"{error}: {nodes.expected(measure)}, got 0 × 0") from None
        raise
    chosen = _choose_sheet(sheets, nodes, measure)
    if isinstance(chosen.shape, PairList):
        return read_pair_list(chosen.sheet, chosen.shape, nodes, measure, reading, unit)
    return read_matrix(chosen.sheet, chosen.shape, nodes, measure, chosen.verdict, reading, unit)


def seems_to_hold(sheet: Sheet, nodes: Nodes, measure: Measure) -> bool:
    """Whether a sheet that nobody named has the measure for these nodes, and says so."""
    try:
        candidate = _look_at(sheet, nodes, measure)
    except InputError:  # too long for a matrix
        return False
    return candidate.complete and candidate.verdict.stated


def _look_at(sheet: Sheet, nodes: Nodes, measure: Measure) -> _Candidate:
    names = nodes.names()
    # The name of a file with several sheets says nothing about one of them.
    called = [sheet.title] if sheet.name else [sheet.title, sheet.path.stem]
    pairs = pair_list_in(sheet, names)
    if pairs is not None:
        headers = [pairs.others[column] for column in value_columns(pairs, measure)]
        return _Candidate(sheet, pairs, bool(headers), judge(headers, called, measure))
    frame = frame_of(sheet, names, nodes.size)
    return _Candidate(sheet, frame, frame.is_square(nodes.size), judge(frame.captions, called, measure))


def _choose_sheet(sheets: list[Sheet], nodes: Nodes, measure: Measure) -> _Candidate:
    """The one that fits and says what it holds; else the one so named, whose faults then show; else any."""
    if len(sheets) == 1:
        return _look_at(sheets[0], nodes, measure)
    candidates = []
    for sheet in sheets:
        if sheet.source != nodes.sheet:
            with suppress(InputError):  # too long for a matrix
                candidates.append(_look_at(sheet, nodes, measure))

    complete = [one for one in candidates if one.complete]
    possible = [one for one in complete if not one.verdict.against]
    exact = [one for one in possible if isinstance(one.shape, PairList) or not one.shape.left_out]
    possible = exact or possible
    stated = [one for one in possible if one.verdict.stated]
    called_matrix = [one for one in possible if _MATRIX.search(plain(one.sheet.name))]
    so_named = [one for one in candidates if evidence_in(one.sheet.name, measure) >= Evidence.WORDS]
    best = stated or called_matrix or so_named or possible or complete or candidates
    if len(best) != 1:
        among = [one.sheet for one in best] or sheets
        raise InputError(
            f"{sheets[0].path}: expected one sheet of {nodes.size} × {nodes.size} {measure.what} among "
            f"{', '.join(sheet.name for sheet in among)}; name it, as in '{among[-1].source}'"
        )
    return best[0]
