"""Decoders for flickering targets."""
