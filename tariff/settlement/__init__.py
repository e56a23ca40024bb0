"""Settling schedules at posted prices, and reconciling the result with a statement."""
