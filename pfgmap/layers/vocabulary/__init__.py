"""What the names of crops, road classes and geese mean, in several languages."""
