"""Readers for recordings made elsewhere."""
