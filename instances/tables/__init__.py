"""Tables as people save them: retailers, distances, vehicle types, scenarios and plans.

`files/` turns a file into sheets of cells. `headers/` finds a sheet's header and what each column holds, and
`table.py` puts the two together. `readers/` has a reader for each kind of table, which reads single cells
with the modules beside this one.
"""
