"""How a long analysis says where it has got to."""

from __future__ import annotations

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with what is being done, and the share of it that is done."""

COMPILING = "Compiling the solver. This happens once, and takes up to a minute"


def no_progress(stage: str, share: float) -> None:
    """The `Progress` that shows nothing."""
