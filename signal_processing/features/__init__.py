"""Filters that turn windows and epochs into features."""
