"""How large networks fall apart: removal, cascades and outbreaks."""
