"""Control charts for autocorrelated data.

A model removes the autocorrelation, a scheme watches its errors, and a chart is one of each.
"""

import lazy_loader

__version__ = "0.3.0"

# The public names are listed in __init__.pyi and load on first use, so that `--help` answers at
# once and a notebook depends only on the modules that it uses.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
