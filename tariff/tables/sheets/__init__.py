"""From a sheet's cells to a table: a layout is proposed, applied, and accounted for."""
