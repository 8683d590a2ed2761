"""Building circuits, which the checker never does for itself."""
