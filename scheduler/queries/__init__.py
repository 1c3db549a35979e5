"""What an operator can see. Nothing here writes.

Start at `status.py`.
"""
