"""The words in which labs describe references, filters and equipment. Written by a model from memory."""

import re
from functools import lru_cache

from eeganon.metadata.ledger import is_technical
from eeganon.scan.vocabulary import word_list, words

_REFERENCES = """
    adjacent anterior average averaged averef avg based between bipolar car cheek clavicle cms collarbone
    contralateral csd driven drl ear earlobe earlobes ears equidistant extended forehead gnd inion
    ipsilateral laplacian linked lobe lobes mastoid mastoids monopolar nasion nose passive placed posterior
    referential rereferenced system tip unipolar vertex
"""
_FILTERS = """
    acausal aliasing amplitude analog analogue anti attenuation band bandpass bandstop bandwidth bessel
    blackman butterworth causal chebyshev cic constant corner cut cutoff db decimation digital downsampling
    elliptic filtfilt fir firwin fourth half hamming hann hanning highcut highpass hp hpf iir kaiser khz
    lowcut lowpass lp lpf nd oct octave off offline online order pass passband phase rd resampling response
    ripple roll rolloff sinc slope st stop stopband th transition width window windowed zero
"""
_EQUIPMENT = """
    acticap ag agcl amplifier biosemi brainamp cadwell cognionics deymed easycap enobio epoc gammacap gel
    geodesic geodesics ges gmbh grael gsn hcgsn hiamp liveamp medicom mitsar mylab nautilus neuroelectrics
    neurone nicolet refa saga sensor sintered synamps tec tmsi usbamp xltek
"""
_TERMS = frozenset((_REFERENCES + _FILTERS + _EQUIPMENT).split())


@lru_cache(1024)
def is_about_acquisition(text: str) -> bool:
    """Whether the text is technical, and so may pass even if one person alone has it."""
    return is_technical(re.sub(r"[^\W_]+", lambda part: "" if _is_term(part[0]) else part[0], text))


def _is_term(part: str) -> bool:
    """`SynAmps2` is one term and a number, and `LowPassFilter` is three words."""
    own = [word for word in words(part) if not is_technical(word)]
    joined = "".join(word for word in words(part) if not word.isdigit())
    numbers_are_short = not any(map(str.isdigit, own))
    return numbers_are_short and (_is_listed(joined) or all(map(_is_listed, own)))


def _is_listed(word: str) -> bool:
    return word in _TERMS or word in word_list("equipment")
