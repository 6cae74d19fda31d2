"""Which components are of one type."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from workbench.analysis.planning.cells import is_blank
from workbench.model.components import Components
from workbench.model.errors import InputError


def types_of(components: Components, argument: str, given: Any) -> list[Any] | None:
    """Each one's type, or None where it has none, from an attribute's name or a mapping."""
    if given is None:
        return None
    if not isinstance(given, str) and not hasattr(given, "items"):
        raise InputError(
            f"{argument} must be an attribute's name or a mapping from {components.kind}s to their "
            f"types, not {type(given).__name__}."
        )
    types = [None if is_blank(own) else own for own in components.lookup(argument, given, "")]
    for i, own in enumerate(types):
        if not isinstance(own, Hashable):
            raise InputError(f"The type of {components.describe(i)} must be a name, not {own!r}.")
    return types
