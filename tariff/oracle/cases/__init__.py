"""Choosing the inputs that a rule is tried on."""
