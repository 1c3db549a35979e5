"""How near a satellite comes to its slot mates and other neighbours.

Start at `uncertain_trajectory.py`, then `least_distance.py`.
"""
