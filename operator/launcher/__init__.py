"""Reading launcher files into chains."""
