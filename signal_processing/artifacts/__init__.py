"""Filters that find or remove blinks and muscle activity."""
