"""Results as plots, for the page and the report. Nothing here imports Dash or Plotly."""
