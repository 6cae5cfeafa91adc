"""The recorded benchmarks. Each module is a command: `python -m lcirp.benchmarks.suites.NAME`."""
