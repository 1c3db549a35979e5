"""What a pair of orbits says about the burns between them."""
