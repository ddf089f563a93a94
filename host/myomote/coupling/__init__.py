"""Corticomuscular coupling: coherence, and joint decompositions with tests that hold.

The public names are listed in __init__.pyi. Each is imported on first use, so that coherence does
not wait for scikit-learn.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
