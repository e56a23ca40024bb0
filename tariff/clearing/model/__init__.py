"""The co-optimization of energy, regulation and reserves, with commitment given."""
