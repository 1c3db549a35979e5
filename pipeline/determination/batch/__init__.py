"""The estimator's machinery: the unknowns, their derivatives, the linear solution and the editing of measurements.

Start at `iteration.py`.
"""
