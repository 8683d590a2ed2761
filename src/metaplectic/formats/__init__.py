"""Reading and writing: circuits as text, results as JSON, and matrix files."""
