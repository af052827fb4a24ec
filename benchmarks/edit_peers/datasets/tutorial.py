from typing import ClassVar

from benchopt import BaseDataset
from plain import instances

INSTANCES = instances()


class Dataset(BaseDataset):
    name = "tutorial"
    parameters: ClassVar = {"instance": list(range(len(INSTANCES)))}

    def get_data(self):
        return {"problem": INSTANCES[self.instance]}
