"""The Studies view. The browser draws the report, so no redraw costs the server."""
