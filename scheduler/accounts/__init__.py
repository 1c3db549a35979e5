"""Who may do what: accounts, roles, passwords, sessions and tokens.

Start at `roles.py`.
"""
