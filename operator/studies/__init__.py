"""Evaluating many subjects, chains and parameter values."""
