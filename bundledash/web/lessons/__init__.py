"""Lessons: Markdown files that prepare a state and teach from it (docs/lessons.md)."""
