"""What every result is shown with: text and tables, a terminal, a figure, a page."""
