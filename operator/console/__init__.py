"""The Operator's web page."""
