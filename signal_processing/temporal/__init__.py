"""Filters that work along time."""
