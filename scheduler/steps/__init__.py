"""One handler for each step of the cycle. Each is safe to repeat."""
