"""Reports on runs, models and evaluations."""
