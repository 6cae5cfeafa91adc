"""What the commands in `suites` share: their options, their runs, their pages, and cases and peers to run.

A suite builds its runs with `runs.py` or `commands.py`, has `complete` hand them to the runner in `campaign`,
and writes its page from the stored runs.
"""
