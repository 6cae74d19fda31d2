"""Put a project's choices to the library, and word what it says. Nothing here needs a widget.

A `Question` is the choices as arguments, and each module of `tabs` turns one into an `Answer`:
headline numbers, a table, a figure and the Python that gives them. The explorer and the report
both show these. A new tab is a module in `tabs`, and a line in `catalogue`.
"""
