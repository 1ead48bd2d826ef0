"""Tables and reports in text, CSV, Markdown, LaTeX and HTML."""
