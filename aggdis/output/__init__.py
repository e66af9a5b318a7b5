"""Results as tables, data frames, CSV files and plots. Nothing below this package prints or draws.

Each result has one module, which its `_output` names. For the module `forecast`, `forecast_parts`
gives the text and tables for a terminal or a page, `forecast_frames` its data frames, and
`forecast_figure` its plot. If it has a CSV file, `forecast_csv` gives the rows, the header first.
"""
