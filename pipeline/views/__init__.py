"""What is made to be looked at: previews, sheets, plots and the report."""
