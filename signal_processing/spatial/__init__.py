"""Filters that choose or combine channels."""
