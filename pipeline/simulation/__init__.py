"""A true satellite flown in closed loop against the planner, once or many times.

Start at `scenario.py`, then `flight.py`.
"""
