"""Columns of exact numbers, and quick look-ups in them."""
