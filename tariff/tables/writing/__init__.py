"""Results as text, frames and whole files."""
