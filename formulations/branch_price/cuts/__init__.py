"""Rows that join the master once its solution violates them. docs/branch-price.md argues each family.

Both masters:         rules.py, lost_sales.py, retailer_hull.py
The tree only:        capacity_by_routes.py, subset_rows.py
The root by search:   capacity_by_arcs.py, connectivity.py
"""
