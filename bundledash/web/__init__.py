"""The page. Only this package imports Dash."""
