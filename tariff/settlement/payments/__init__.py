"""Applying the payment rules to whole schedules, and adding up the lines."""
