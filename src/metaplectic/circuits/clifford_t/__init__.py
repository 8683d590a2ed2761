"""Words over the ninth roots of unity, and their exact synthesis."""
