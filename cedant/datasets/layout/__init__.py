"""Where the data lie among titles, headers, totals and footnotes."""
