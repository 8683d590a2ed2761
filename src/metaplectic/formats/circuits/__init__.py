"""Reading and writing circuits: our text, JSON and DITQASM."""
