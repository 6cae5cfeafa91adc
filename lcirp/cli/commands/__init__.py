"""A file for each subcommand. Typer makes its flags from the function's signature, and its help from the
docstring.

`lcirp --help` imports them all. So at the top they import only what is light, and the rest when they run.
"""
