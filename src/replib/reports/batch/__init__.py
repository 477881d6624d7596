"""``replib batch``: one notebook, run over a grid of parameters or the groups of a column."""
