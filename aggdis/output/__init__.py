"""Results as tables, CSV files and plots. Nothing below this package prints or draws.

Each result has one module, which its `_output` names. For the module `forecast`, `forecast_parts`
gives the text and tables for a terminal or a page. If the result has them, `forecast_figure` gives
its plot, and `forecast_csv` the rows of its CSV file, the header first.
"""
