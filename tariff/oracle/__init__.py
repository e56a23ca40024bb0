"""Testing another implementation: cases, conformance and vectors."""
