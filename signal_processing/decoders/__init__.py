"""Trained filters that turn features into evidence for each class."""
