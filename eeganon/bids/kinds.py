"""Work out what each channel carries. Declared types are unreliable, so names and samples count too."""

import re
from functools import lru_cache

import numpy as np

from eeganon.bids.formats.signal_file import SignalFile
from eeganon.data.recording import Channel

TRIGGER = "trig"
ANONYMISED = frozenset({"eeg", "eog", "emg", "ref", "misc"})

_SYNONYMS = {
    "heog": "eog", "veog": "eog", "ekg": "ecg", "stim": TRIGGER, "trigger": TRIGGER, "eda": "gsr",
    "accel": "motion", "gyro": "motion", "magn": "motion", "ornt": "motion", "pos": "motion",
    "seeg": "eeg", "ecog": "eeg", "dbs": "eeg", "sao2": "ppg",
}  # fmt: skip
# The first match wins, so the trigger of a heartbeat counts as a heartbeat.
_BY_NAME = {
    "ecg": r".*e[ck]g.*|heart.*|cardi.*|qrs|rr|ibi|hrv|bpm",
    "eog": r".*eog.*|[lr]oc|[lr]hz|[hv]eo[lrud]?",
    "emg": r".*emg.*|chin|submental|legs?|tib|tibialis",
    "ppg": r"ppg|pleth.*|puls|pulse|pulserate|bvp|spo|sao|osat|oxi.*|oxy.*|hr|pr|nibp|abp",
    "resp": r"resp|respi.*|breath.*|(air)?flow|thor|thora.*|abd|abdo.*|chest|ribcage|nasal|cannula|therm.*"
    r"|effort|cpap|etco|capno.*",
    "gsr": r"gsr|eda|scr|scl|skin",
    "temp": r"temp|temperature",
    "audio": r"audio|mic|microphone|sound|snor.*|voice|speech",
    "motion": r"acc[xyz]?|accel.*|gyr.*|mag[xyz]|magnet.*|mot|motion|position|body|bodypos|quat.*|activity",
    "pupil": r"pupil.*",
    "eyegaze": r".*gaze.*|eyetrack.*",
    "sysclock": r"time|times|timestamps?|clock|sysclock|unix.*",
    TRIGGER: r"status|.*trig.*|trg|sti|stim|stimulus|markers?|mark|mk|mkr|events?|din|dig|digital|ttl|sync",
}
BIOMETRIC = tuple(kind for kind in _BY_NAME if kind not in ANONYMISED and kind != TRIGGER)
_PATTERNS = {kind: re.compile(pattern) for kind, pattern in _BY_NAME.items()}
_SITE = r"(fp|af[pf]?|f[fct]?[ct]?|c[cp]?p?|t[tp]?p?|p[po]?o?|oi?|i|n)(z|10|[1-9])h?"
_SCALP = re.compile(rf"{_SITE}([-:_ ].*)?")
_NUMBERED = re.compile(r"eeg.*|(e|ch|chan|channel|[a-hm])?[ _-]?\d{1,3}")

_WINDOWS, _WINDOW_SECONDS = 32, 4
_MAX_STEP_SHARE, _MAX_STEPS_A_SECOND = 0.25, 30


def kinds_of(file: SignalFile, names: list[str], declared: list[str]) -> tuple[list[str], list[int]]:
    """Return each channel's kind, and the rows that claim to be triggers but move like a signal."""
    kinds = [
        kind_of(name, given, stored.kind)
        for name, given, stored in zip(names, declared, file.channels, strict=True)
    ]
    doubted = [row for row, kind in enumerate(kinds) if kind == TRIGGER and not _moves_in_steps(file, row)]
    if "eeg" not in kinds:  # an EEG file holds EEG, whatever its channels are called
        kinds = [kind or "eeg" for kind in kinds]
    return ["misc" if row in doubted else kind or "misc" for row, kind in enumerate(kinds)], doubted


def known_kind(declared: str) -> str:
    """The kind that a BIDS channel type stands for; empty if it says nothing."""
    kind = _SYNONYMS.get(declared.lower(), declared.lower())
    return kind if kind in _BY_NAME or kind in ANONYMISED else ""


@lru_cache(maxsize=4096)
def is_scalp_site(name: str) -> bool:
    return bool(_SCALP.fullmatch(Channel(name).site))


@lru_cache(maxsize=4096)
def kind_of(name: str, in_table: str, in_file: str) -> str:
    """Empty for a channel of which nothing is known."""
    declared = known_kind(in_table) or known_kind(in_file)
    named = "" if is_scalp_site(name) else _named_kind(name)
    if declared in BIOMETRIC:
        return declared
    if declared == TRIGGER:
        return named if named in BIOMETRIC and not _names_a_pulse_train(name) else TRIGGER
    if declared in ("eog", "emg", "ref"):
        return "ecg" if named == "ecg" else declared
    # Converters type every channel EEG or MISC, so a telling name outranks both.
    if named:
        return named
    if declared == "eeg" or is_scalp_site(name):
        return "eeg"
    return declared or ("eeg" if _NUMBERED.fullmatch(name.casefold()) else "")


def _named_kind(name: str) -> str:
    words = re.findall(r"[a-z]+", name.casefold())
    if _names_a_pulse_train(name):
        return TRIGGER
    return next((kind for kind, pattern in _PATTERNS.items() if any(map(pattern.fullmatch, words))), "")


def _names_a_pulse_train(name: str) -> bool:
    return bool(re.search(r"(sync|ttl|tms|stim|trig\w*)[ _-]?pulse|(audio|sound)[ _-]?trig", name.casefold()))


def _moves_in_steps(file: SignalFile, row: int) -> bool:
    """A trigger holds each value for a while. Long channels are judged on windows from end to end."""
    channel = file.channels[row]
    size = max(64, min(round(_WINDOW_SECONDS * channel.rate), 2**16))
    last = max(0, channel.samples - size)
    for start in np.unique(np.linspace(0, last, min(_WINDOWS, last // size + 2)).astype(int)).tolist():
        values = np.nan_to_num(file.read([row], start, min(start + size, channel.samples))[0])
        share = np.count_nonzero(np.diff(values)) / max(1, len(values))
        if share > _MAX_STEP_SHARE:
            return False
        if share * channel.rate > _MAX_STEPS_A_SECOND and len(np.unique(values)) > 4:
            return False
    return True
