"""Inputs for testing a rule: generated ones, and those at its edges."""
