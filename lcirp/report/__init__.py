"""Terminal output, plots, pages and workbooks."""
