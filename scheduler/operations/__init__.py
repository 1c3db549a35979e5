"""What an operator can do. The command line and the console call these same functions.

Start at `approval.py`.
"""
