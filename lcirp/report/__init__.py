"""Plots, pages and workbooks. `plots` has the figures, and `outputs.write_result` writes any file."""
