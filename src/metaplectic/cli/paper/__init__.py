"""The commands under `metaplectic paper`."""
