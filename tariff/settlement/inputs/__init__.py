"""Reading a supplier's schedules and list of resources."""
