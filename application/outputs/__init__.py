"""Outputs that any task can send to."""
