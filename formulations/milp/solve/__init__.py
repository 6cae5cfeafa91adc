"""The method `milp`. `process.py` starts a child process, in which `refinement.py` drives HiGHS."""
