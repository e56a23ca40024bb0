"""Made-up data for the `--example` options. None of it is NYISO's or any supplier's."""
