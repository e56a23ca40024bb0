"""Opening text files, workbooks, archives and frames as tables of cells."""
