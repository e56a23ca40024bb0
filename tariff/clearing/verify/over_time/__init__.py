"""Feasibility over time, from the case and the rules. Nothing here may import the runs."""
