"""One trajectory, event by event, for the animation. The engine keeps only sums."""
