"""What a clearing reports, as records, frames and files."""
