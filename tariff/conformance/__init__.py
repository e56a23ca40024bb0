"""Testing another implementation against the rules."""
