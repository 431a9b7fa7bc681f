"""Boards, flash patterns and the rule that turns evidence into a choice."""
