"""The strategies, the machinery that they share, and the checks on a plan."""
