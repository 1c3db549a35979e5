"""What many evaluations say about each thruster."""
