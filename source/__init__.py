"""The Source: devices, the simulator, playback and the sample clock."""
