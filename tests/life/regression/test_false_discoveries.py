import numpy as np
from scipy.stats import false_discovery_control

from meantime.life import q_values


def test_q_values_are_scipys_with_untested_places_left_empty():
    p = np.random.default_rng(0).beta(0.3, 1, 50).round(3)
    found = q_values(np.insert(p, 7, np.nan))
    assert np.isnan(found[7])
    np.testing.assert_allclose(np.delete(found, 7), false_discovery_control(p))
    assert np.isnan(q_values([np.nan])).all()
