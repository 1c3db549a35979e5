"""A simulated satellite flown against a real site."""
