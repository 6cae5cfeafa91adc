import csv
import io
import shutil
import subprocess

import pandas as pd
import pytest

from lcirp.benchmarks.tables import Table, to_csv, to_latex, to_markdown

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


def compile_latex(folder, tables):
    """The text of pdfLaTeX's log, after a run that must succeed."""
    if not shutil.which("pdflatex") or subprocess.run(["kpsewhich", "booktabs.sty"]).returncode:
        pytest.skip("needs pdflatex with booktabs")
    preamble = "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n"
    (folder / "main.tex").write_text(preamble + "\\clearpage\n".join(tables) + "\\end{document}\n", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    return run.stdout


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
    assert r"a\_b 5\% R\&D" in to_latex(awkward)
    log = compile_latex(tmp_path, map(to_latex, (awkward, long, empty)))
    assert "Float too large" not in log
