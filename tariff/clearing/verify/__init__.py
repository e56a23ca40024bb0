"""Judging another engine's solution: `tariff clear --verify`."""
