"""Writing recordings in other formats."""
