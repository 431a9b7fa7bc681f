"""Run files, model files and recordings made elsewhere."""
