"""Reading a list or a table of angles."""
