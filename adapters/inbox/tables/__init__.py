"""Tables with headings. Start at `described.py`, through which every kind obeys what a table says of itself."""
