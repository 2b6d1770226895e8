"""Fits the suite to several workers."""

import os

# Each worker has a core, so BLAS threads would only contend. Set before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """The files that compile come first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.name not in ("qa_install.py", "qa_sanitizers.py"))
