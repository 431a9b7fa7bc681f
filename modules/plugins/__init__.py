"""The interfaces that plug-ins implement, and how a launcher's `use` finds them."""
