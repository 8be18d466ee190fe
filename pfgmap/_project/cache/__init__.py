"""What is kept between commands, and the digests that keep it from going stale."""
