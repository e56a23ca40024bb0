"""From cells to numbers, names and instants."""
