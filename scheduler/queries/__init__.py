"""What an operator can see. Nothing here writes."""
