"""SignalProcessing: filters, features and decoders."""

from typing import TYPE_CHECKING

__all__ = ["Estimator"]

if TYPE_CHECKING:
    from bciloop.signal_processing.decoders.estimator import Estimator
else:

    def __getattr__(name: str) -> object:
        """On first use, so that a chain imports only its own filters."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from bciloop.signal_processing.decoders.estimator import Estimator

        return Estimator
