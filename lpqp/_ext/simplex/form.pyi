from lpqp._ext.base.model import Model
from lpqp._ext.base.scaling import Scaling

class StandardForm:
    def __init__(self, model: Model, scaling: Scaling, artificials: bool = False) -> None: ...
