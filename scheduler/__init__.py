"""What happens when, and the record of it."""
