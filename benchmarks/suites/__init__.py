"""The recorded benchmarks. Each module is a command: `python -m lcirp.benchmarks.suites.NAME`.

A suite says what to run and how to tabulate it. What the suites share is in `recording`.
"""
