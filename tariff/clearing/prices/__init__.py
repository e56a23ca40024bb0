"""From shadow prices to posted prices, and what set each one."""
