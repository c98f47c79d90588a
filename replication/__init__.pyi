from .models.base import Model as Model
from .shifts import MeanPath as MeanPath
from .shifts import decaying_shift as decaying_shift
