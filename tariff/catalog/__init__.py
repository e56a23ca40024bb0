"""The rules by name, and views of them."""
