"""Checking schedules against what each resource may supply."""
