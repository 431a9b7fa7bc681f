"""Filters that cut the signal into epochs or windows."""
