"""Reports to hand on: `page` says what goes into one, and `markup` writes it as HTML."""
