"""Training and evaluation, with the filters and tasks of a live run."""
