"""Plain data to LaTeX, tables, plots and progress bars."""
