"""Reading tables as people have them, exactly, and writing files whole."""
