"""Checking posted prices against the tariff."""
