"""Conducting a run: processes, recording, timing and verification."""
