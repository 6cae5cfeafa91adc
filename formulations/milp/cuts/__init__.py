"""Valid inequalities for the arc model. Each family has a file; `separation.py` lists them."""
