"""What lies behind the pages of a check: its files, its options and its runs."""
