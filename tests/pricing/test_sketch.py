"""The quick aggregate loss that follows a drag agrees with the full one to the digits that a panel shows of it."""

import pytest
from numpy.testing import assert_allclose

import lossfit_widgets as lw
from lossfit_widgets.pricing.compound import Sketch

LOSSES = [
    lw.Loglogistic(gamma=1.9, theta=16_000),
    lw.InversePareto(tau=4.7, theta=1138),
    lw.Gamma(alpha=0.3, theta=20_000),
    lw.Lognormal(mu=9, sigma=0.15),
]
COUNTS = [lw.Poisson(0.05), lw.Poisson(1), lw.Poisson(100), lw.NegativeBinomial(0.5, 8), lw.Binomial(10, 0.9)]
COVERS = [lw.Coverage(), lw.Coverage(3000, 200_000), lw.Coverage(5000, 20_000, 0.8, franchise=True)]
LOADINGS = {"wang": 1.0, "proportional_hazard": 1.5, "semi_variance": 1e-4, "percentile": 0.97}


@pytest.mark.filterwarnings("ignore:.*premium is infinite")
@pytest.mark.parametrize("cover", COVERS, ids=["whole", "layer", "franchise"])
@pytest.mark.parametrize("counts", COUNTS, ids=repr)
@pytest.mark.parametrize("loss", LOSSES, ids=repr)
def test_a_sketch_is_good_to_a_tenth_of_a_per_cent(loss, counts, cover):
    total = lw.aggregate(counts, cover.per_loss(loss))
    sketch = Sketch(total)

    def figures(law):
        return [*(lw.premium(law, *each) for each in LOADINGS.items()), law.ppf(0.99), law.tvar(0.99)]

    assert_allclose(figures(sketch), figures(total), rtol=1e-3)
    amounts = total.ppf([0.1, 0.5, 0.9, 0.99]) * 1.01
    assert_allclose(sketch.sf(amounts), total.sf(amounts), atol=2e-3)


def test_a_sketch_of_a_small_policy_has_a_fraction_of_the_points():
    total = lw.aggregate(lw.Poisson(1), LOSSES[0])
    assert 4 * sum(points for _, points in Sketch(total).grids) < sum(points for _, points in total.grids)
