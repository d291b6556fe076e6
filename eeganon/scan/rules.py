"""What the scan looks for: each rule's severity and remedy."""

from dataclasses import dataclass

SEVERITIES = ("low", "medium", "high")


@dataclass(frozen=True)
class Rule:
    name: str
    severity: str
    summary: str
    remedy: str


_REMOVE = "Remove it, or write n/a (X in an EDF header)."
_LEAVE_OUT = "Leave the file out of the shared dataset."
_LOOK = "Look at it yourself, then remove or accept it."

RULES = {
    rule.name: rule
    for rule in (
        Rule("name", "high", "A person's name or initials", _REMOVE),
        Rule("birth-date", "high", "A date of birth", "Remove it. Give an age in whole years instead."),
        Rule("record-number", "high", "A hospital, insurance or other personal number", _REMOVE),
        Rule("email", "high", "An e-mail address", "Remove it, or accept it if it is the study's contact."),
        Rule("phone", "high", "A phone number", "Remove it, or accept it if it is the study's contact."),
        Rule("address", "high", "A postal address or postcode", _REMOVE),
        Rule("photo", "high", "A photo, video or sound recording", _LEAVE_OUT),
        Rule(
            "key",
            "high",
            "A secret key or a private folder",
            "Move it out of the dataset and its history. If it was shared, release again under a new key.",
        ),
        Rule(
            "mapping",
            "high",
            "A table that links old and new labels",
            "Move it out of the dataset and its history. If it was shared, release again with new labels.",
        ),
        Rule("possible-name", "medium", "Words that look like a person's name", _LOOK),
        Rule("staff", "medium", "The name of a member of staff, which narrows down place and time", _REMOVE),
        Rule(
            "date",
            "medium",
            "A real date",
            "Shift each person's dates to 1925 or earlier. In EDF, write 01.01.85 and `Startdate X`.",
        ),
        Rule("age-over-89", "medium", "An age over 89", "Write 89 for every age above it."),
        Rule("home-folder", "medium", "A home folder, which names an account", "Remove the path."),
        Rule("label", "medium", "A label that may be a name or initials", "Use random labels."),
        Rule(
            "old-label",
            "medium",
            "An earlier label or file name, which links to the source",
            "Write the present label or file name instead.",
        ),
        Rule(
            "diagnosis",
            "medium",
            "A diagnosis in a file name or header",
            "Use neutral names, and keep the group in participants.tsv.",
        ),
        Rule(
            "head-shape",
            "medium",
            "The shape of one person's head",
            "Use template positions, and leave out head scans and digitised points.",
        ),
        Rule("serial-number", "medium", "A device's serial number", _REMOVE),
        Rule("notes", "medium", "Free-text notes on a person", _LOOK),
        Rule("trailing-bytes", "medium", "Bytes after the last data record", "Export the recording again."),
        Rule("unreadable", "medium", "A file that could not be read in full", "Repair, fetch or remove it."),
        Rule("unchecked", "medium", "A file in a format that the scan does not read", _LOOK),
        Rule("institution", "low", "The place of recording", "Remove it if the site should stay unknown."),
        Rule("exact-age", "low", "An age exact enough to give a date of birth", "Round it to whole years."),
        Rule("head-size", "low", "The size of a person's head", _REMOVE),
        Rule("ica", "low", "ICA fields, which help to rebuild the original signal", "Empty those fields."),
        Rule("physio", "low", "Heartbeat, breathing or other body signals", _LEAVE_OUT),
        Rule("picture", "low", "A stimulus, figure or template, which the scan cannot look at", _LOOK),
        Rule(
            "history",
            "low",
            "Version history, which is not scanned and keeps whatever was ever committed",
            "Share an export or a new repository if identifiers were ever committed.",
        ),
    )
}
