"""A simulated satellite flown against a real site. Start at `story.py`."""
