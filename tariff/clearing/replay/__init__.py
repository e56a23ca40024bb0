"""A real day cleared again from NYISO's masked bids: `tariff replay`."""
