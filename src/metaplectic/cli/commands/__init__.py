"""One module for each command, apart from those of the paper."""
