"""Proofs about the rules as they are written, for any edition."""
