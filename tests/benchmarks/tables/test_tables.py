import csv
import io
import re

import pandas as pd
from latex import compile_latex

from lcirp.benchmarks.tables.table import Table, to_csv, to_latex, to_markdown, write_table

AWKWARD = [
    "a_b 5% R&D",
    "[x] *y",
    r"#1 {$^~\}",
    "<b>|`--",
    "Zürich 北京 ð",
    "=1+1",
    "two\nlines\x1b[2J",
    "(a)",
]


def test_markdown_rounds_aligns_and_marks_what_is_missing():
    frame = pd.DataFrame({"name": ["a_b", "x|y"], "cost": [1234.567, None], "gap": [-1e-9, 0.0123]})
    assert to_markdown(Table("Costs", frame, {"cost": ",.2f", "gap": ".2%"}, "A note.")) == (
        "**Costs**\n\n"
        "| name |     cost |   gap |\n"
        "| ---- | -------: | ----: |\n"
        "| a_b  | 1,234.57 | 0.00% |\n"
        "| x\\|y |        – | 1.23% |\n\n"
        "A note.\n"
    )


def test_csv_keeps_numbers_whole_and_formulas_as_text():
    frame = pd.DataFrame({"name": ["=1+1", 'a,"b"'], "cost": [-1 / 3, None]})
    rows = list(csv.reader(io.StringIO(to_csv(frame))))
    assert rows == [["name", "cost"], ["'=1+1", repr(-1 / 3)], ['a,"b"', ""]]


def test_a_name_cannot_add_rows_or_steer_the_terminal():
    text = to_markdown(Table("", pd.DataFrame({"name": AWKWARD})))
    assert len(text.splitlines()) == len(AWKWARD) + 2
    assert "\x1b" not in text


def test_latex_compiles_with_any_name_and_any_length(tmp_path):
    awkward = Table(" ".join(AWKWARD), pd.DataFrame(dict.fromkeys(AWKWARD[:2], AWKWARD)), note="100% _")
    long = Table("Long", pd.DataFrame({"run number": range(130), "cost": -1.5}))
    empty = Table("Empty", pd.DataFrame(columns=["a", "b"]))
    assert r"a\_b 5\% R\&D" in to_latex(awkward, "a")
    assert all(f"\n{number} & $-$1.5 " in to_latex(long, "b") for number in range(130))
    log = compile_latex(tmp_path, map(to_latex, (awkward, long, empty), "abc"))
    assert "Float too large" not in log
    # The long table is four floats, and only its first has the label.
    labels = re.findall(r"\\newlabel\{(.*?)\}\{\{(\d+)\}", (tmp_path / "main.aux").read_text("utf-8"))
    assert labels == [("tab:a", "1"), ("tab:b", "2"), ("tab:c", "6")]


def test_a_written_table_is_labelled_by_its_file_name(tmp_path):
    write_table(Table("Costs", pd.DataFrame({"cost": [1]})), tmp_path, "paired-tests")
    assert r"\caption{Costs}\label{tab:paired-tests}" in (tmp_path / "paired-tests.tex").read_text("utf-8")
