"""The Pyomo model. `build.py` lists its parts in order.

Indices are the paper's: node 0 is the depot, and retailers i and j, days t and u, scenarios s and vehicle
types v count from 1. Numbers in brackets are the paper's equations.
"""
