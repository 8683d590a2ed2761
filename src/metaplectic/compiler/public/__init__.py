"""The public functions, which check their arguments and hand them to the layers below."""
