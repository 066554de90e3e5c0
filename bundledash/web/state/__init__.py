"""What the page shows, as a value: its fields, its links and files, and edits to it."""
