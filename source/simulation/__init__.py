"""The simulated participant and its amplifier."""
