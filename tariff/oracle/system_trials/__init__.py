"""Trying a whole settlement system or market engine on scenarios."""
