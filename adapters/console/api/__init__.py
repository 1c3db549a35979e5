"""The JSON API. The pages' forms call these same functions. Start at `reading.py`, then `acting.py`."""
