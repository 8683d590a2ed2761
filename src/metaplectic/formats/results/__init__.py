"""Writing results as JSON, and reading their fields back."""
