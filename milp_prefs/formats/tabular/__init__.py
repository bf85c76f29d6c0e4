"""The cells of CSV files, workbooks and DataFrames, and what their headings and numbers mean."""
