"""What tells people and their tools how a site is doing: alerts, logs, metrics and the agenda.

Each file stands alone.
"""
