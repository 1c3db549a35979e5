"""Burns measured from tracking, and how they reach calibration once.

Start at `fitting.py`.
"""
