from eeganon_phase_shuffle import PhaseShuffle

from eeganon.testing import check_plugin


def test_it_meets_the_contract():
    check_plugin(PhaseShuffle())
