"""Filters that estimate spectra."""
