"""The paper done again: its runs, its numbers beside ours, its figures and the report."""
