"""Flicker waveforms and codes."""
