"""The stages that make a circuit cheaper before any gate of it is approximated."""
