"""Every form in which a user sees an instance or a result: text, sheets, pages, plots and notebook tables.

`summary` and `remarks` hold the words and figures that these forms share. The public parts are `plots`, and
`outputs.write_result`, which writes any file.
"""
