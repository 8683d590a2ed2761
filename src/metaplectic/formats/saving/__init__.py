"""Writing a result, and loading it again without checking its claims."""
