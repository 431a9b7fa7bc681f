"""How the simulated participant answers each kind of task."""
