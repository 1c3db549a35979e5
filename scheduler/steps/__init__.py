"""One handler for each step of the cycle. Each is safe to repeat.

`scheduler/tick.py` gives their order. Start at `ingest.py`.
"""
