"""Amplifiers and streams."""
