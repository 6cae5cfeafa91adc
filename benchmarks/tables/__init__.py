"""Tables in Markdown, CSV and LaTeX."""
