"""The tables and phrases that the report, the command, the notebook and the page all draw."""
