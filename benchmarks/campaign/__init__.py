"""The one runner of benchmarks. `lcirp bench`, `lcirp paper` and the recorded suites all hand it their runs.

runs.py                      What a run is, and what identifies it
running.py                   Does the runs that are not stored yet
pool.py, worker.py           On this machine: processes, their deadlines and their memory
cluster.py                   On a Dask cluster
store.py, suite_store.py     The folder of a campaign, and that of a recorded suite
references.py, rows.py       From stored runs to runs.csv
summary.py, plots.py         From there to tables and figures, which report.py writes
bench.py, defaults.py        `lcirp bench`
"""
