"""The bundle, its parameters and its units."""
