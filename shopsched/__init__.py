"""Shop scheduling. Every answer is a checked schedule, a proven bound and the gap between them.

`__init__.pyi` lists the public interface. Its names load on first use, so the command starts
quickly.
"""

import lazy_loader

from shopsched.compat import keep_released_paths

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
keep_released_paths()
