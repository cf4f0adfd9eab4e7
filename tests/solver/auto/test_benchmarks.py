"""`auto` on the literature's instances, against the table of reference heights."""

import pytest

import lp2sp
from lp2sp._solver import jit


@pytest.mark.parametrize("dataset", ["thesis38", "classes", "gcutd"])
def test_every_instance_is_proved_within_its_reference(literature, reference, dataset):
    jit.warm_up()
    for name, instance in literature(dataset).items():
        result = lp2sp.solve(instance, time_limit=120)
        assert result.status == "optimal", name
        assert reference[name]["lower"] <= result.height <= reference[name]["upper"], name
