"""Turning BCI2000 parameters into a chain."""
