"""Drawing that several tasks share."""
