"""The outside world: files, ground systems, the command line and the console."""
