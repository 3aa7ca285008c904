"""How the service's processes load their libraries. `python -m worker.start MODULE ...` runs MODULE.main."""

import contextlib
import gc
import importlib
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def loading_libraries() -> Iterator[None]:
    """What an import makes lasts as long as the process. Searching it for garbage only slows the start."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


if __name__ == "__main__":
    with loading_libraries():
        module = importlib.import_module(sys.argv.pop(1))
    module.main()
