"""The explorer and the lessons' panels. They show the library's answers, and compute nothing.

The explorer is one widget, a `Page`. Each of its `parts` says what to show for the present state
of a `Session`, and the scripts in `static` draw that and report what the user does.
"""
