"""From questions to runs, and from sums to estimates with errors."""
