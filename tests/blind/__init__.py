"""Programs written by a model from the tariff and the manual, without sight of the code."""
