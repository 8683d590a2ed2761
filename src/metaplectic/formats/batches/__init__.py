"""A batch's output, which grows line by line and can be taken up after a kill."""
