"""Running another program, and talking to it."""
