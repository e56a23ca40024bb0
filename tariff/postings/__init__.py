"""What NYISO publishes, and where to get it."""
