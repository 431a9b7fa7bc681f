"""Filters that shape a control signal: smoothing, normalising, gates and votes."""
