"""A user's work as data: networks, their edits, a pinned design and choices, and the file for it.

`edits` says what an edit is and `editing` makes them. A `Variant` is a network with its edits
applied, a `Work` is one network with its history, and a `Project` is all that one file holds.
"""
