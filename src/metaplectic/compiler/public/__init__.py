"""The public functions, which check their arguments and hand them to a synthesis or the pipeline."""
