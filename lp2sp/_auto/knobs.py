import os
E=lambda k,d: float(os.environ.get(k,d))
