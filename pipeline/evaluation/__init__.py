"""What successive orbits say about the burns between them, and the state estimate that follows.

Start at `arc.py` for one pair of orbits, then `estimate.py`.
"""
