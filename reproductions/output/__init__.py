"""An audit as text, CSV and HTML."""
