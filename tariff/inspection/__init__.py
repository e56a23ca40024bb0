"""Showing how files would be read, and saving that as a layout."""
