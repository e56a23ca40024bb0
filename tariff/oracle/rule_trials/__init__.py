"""Trying another implementation one rule at a time."""
