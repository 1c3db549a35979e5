"""Where a set of burns leads, and how surely.

Start at `predictor.py`. Strategies work on `reference.py`; checks and plots on `trajectory.py`.
"""
