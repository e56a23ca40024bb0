"""A reference market: schedules and prices from offers, by a linear program."""
