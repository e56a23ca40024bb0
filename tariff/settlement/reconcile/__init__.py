"""Comparing a settlement with what was billed."""
