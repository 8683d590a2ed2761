"""Gates that are made with ancillas and measurement."""
