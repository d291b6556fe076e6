"""Read the words around a name or a date: is it a participant's, or a paper's, a maker's or a version's?"""

import re

from eeganon.scan import field
from eeganon.scan.dates import Dated

_WHO = "patient|participant|subject|proband|volunteer"
_PEOPLE = re.compile(
    rf"\bsub-[a-z0-9]|\b(?:{_WHO}|recorded|tested|scanned|visit|session|admitted|born|she|he|her|his|mrs?)"
    r"(?:s|e|in|en)?\b(?!\.(?:tsv|json))"
    r"|\b(?:volunteered|participated|t(?:ook|aking) part|recordings? (?:was|were) (?:made|done|taken))\b",
    re.IGNORECASE,
)
# A line of a list of people: `P07 John Smith`, or `'07': 'John Smith'` in a program.
_LISTED = re.compile(r"""(?:\b[SP]\d\d\W{1,4}|\d['"]? ?[:,] ?['"])[A-Z][a-z]+[ ,_]+[A-Z]""")
_ONE_PERSON = re.compile(
    rf"\bsub-[^\W_]|\b(?i:(?:{_WHO})s?(?: no\.?| number)?[ #]{{0,2}})\d"
    rf"|\b(?i:(?:{_WHO})s?(?: (?:was|were|is|are))?[:,]? )[A-Z]"
    rf"|\b(?i:(?:was|is|as) (?:also )?(?:an?|the|our|one of (?:the|our))(?: \w+)? (?:{_WHO}))"
    r"|\b(?i:(?:the|this|our) patient|born|admitted|discharged|mrs?)\b"
    r"|\b(?i:volunteered|participated|t(?:ook|aking) part)\b"
)
_AUTHOR = re.compile(r"\b(?:authors?|correspond\w+|maintainers?|copyright|investigator)\b", re.IGNORECASE)
_BORN = re.compile(
    r"(?:\b(?:born|birth\w*|dob|d\.o\.b|geb(?:oren|urts\w+)?|n[ée]e? le|nacid[oa])|\*)[\w .:=]{0,8}$",
    re.IGNORECASE,
)
_BORN_REACH, _REACH = 24, 200  # characters
_END_OF_SENTENCE = re.compile(r"(?<![A-Z])(?<!\bal)(?<!\b[DM]r)(?<!Mrs)(?<!Prof)[.!?] +(?=[A-Z]|sub-)")

_OCCASION = re.compile(
    r"\b(?:(?P<visit>recorded|tested|scanned|measured|acquired|collected|visit(?:s|ed)?|came|seen|enrolled"
    r"|recruited|examined|took place|withdrew|consented)"
    r"|publi(?:shed|cation)|appeared|came out|preprint|preregist\w+|pre-regist\w+|submitted|revised|revision"
    r"|updated?|modified|edited|written|uploaded|downloaded|deposited|retrieved|accessed|approv(?:ed|al)"
    r"|converted|curated|reformatted|conference|ethics"
    r"|version|copyright|veröffentlicht|erschienen|publiée?|publicado"
    r"|(?:released?|accepted|received|created|presented)(?=:? (?:on |date:? )?(?:\d|[A-Z][a-z]+ \d)))\b",
    re.IGNORECASE,
)
_VERSION = re.compile(r"(?:^\W*|\bv|\b(?:version|release) )v?\d+(?:\.\d+)+[\w.+-]*?\W{1,5}$", re.IGNORECASE)
_UPDATED = re.compile(r"^\W*last (?:updated?|modified|edited|revised)(?: on|:)? $", re.IGNORECASE)
_ENTRY = re.compile(r"\W*(?:v?\d+\W+)?", re.IGNORECASE)

# The rest of a list of names: initials, capitalised words, particles and what joins them.
_MORE_NAMES = r"(?:[ ,.&-]{0,4}(?:[^\W\d_a-z][\w']*+|(?:and|und|et|v[ao]n|de[nrl]?|d[aiu]|l[ae])\b)){0,40}?"
_ET_AL = re.compile(_MORE_NAMES + r",? (?:et\.? al|and colleagues)\b")
_YEAR_OF_A_PAPER = re.compile(
    _MORE_NAMES + r"(?:[.,]? ?\((?:19|20)\d\d[a-z]?[),;:]|[.,]{0,2} (?:19|20)\d\d[a-z]?[);])"
)
_START_OF_A_REFERENCE = re.compile(r"[\W\d]{0,8}" + _MORE_NAMES + r"[ ,]*")
_REST_OF_A_REFERENCE = re.compile(
    _MORE_NAMES + r"[.:] .*(?:\d ?\((?:19|20)?\d{1,2}\)|\b(?:19|20)\d\d;\d|\bpp\. )"
)
_NAMESAKE = re.compile(
    r"(?:[ -][A-Z][\w']*+){0,3}?(?:'s)?[ ,]{1,2}(?:Univers\w+|Hospital|Institut\w*|College|School|Foundation"
    r"|Stiftung|Cent(?:er|re)|Society|Trust|Fund|Fellowship|Award|Prize|Technologies|Systems|Instruments"
    r"|Inc|Ltd|GmbH|LLC|Corp\w*|Press|Scale|Inventory|Questionnaire|Battery|Toolbox|Atlas)\b"
)
_CREDITED = re.compile(
    r"(?i:\b(?:(?:designed|written|developed|created|funded|supervised|led|edited|curated|converted|described"
    r"|provided|adapted|proposed|published|maintained|programmed|prepared|shared) by|thanks?(?: to)?"
    r"|based on|adapted from|(?:protocol|paradigm|method) (?:by|of)"
    r"|grateful to|(?:funding|grants?|awards?) to|in (?:coordination|collaboration) with"
    r"|(?:famous|celebrit\w+)[\w ,(]{0,30}(?:such as|like|e\.g\.,?)"
    r"|courtesy of|universit\w+(?: of| de)?|institute?) (?:(?:dr|prof)\.? )?)" + _MORE_NAMES + r"[ ,]*$"
)
_CREDITED_WITH = re.compile(
    _MORE_NAMES + r" (?:designed|wrote|developed|supervised|curated|converted|programmed|analy[sz]ed) the\b"
)


def speaks_of_people(text: str) -> bool:
    """Whether a line about the study mentions participants or their visits."""
    return bool(_PEOPLE.search(text) or _LISTED.search(text))


def speaks_of_an_author(text: str) -> bool:
    return bool(_AUTHOR.search(text))


def is_birth(text: str, found: Dated) -> bool:
    return found.may_be_birth and bool(_BORN.search(text[max(found.start - _BORN_REACH, 0) : found.start]))


def dates_a_document(text: str, found: Dated, role: str) -> bool:
    """Whether the date is that of a paper, an approval or a version, and so of nobody's visit."""
    if role not in field.MAY_GIVE_CREDIT:
        return False
    before, after = _sentence_around(text, *found.span)
    if _VERSION.search(before) or _UPDATED.search(before):
        return True
    # The word that stands nearest before a date says what happened on it.
    occasions = [*reversed(list(_OCCASION.finditer(before + found.text))), *_OCCASION.finditer(after)]
    if occasions and occasions[0]["visit"]:
        return False
    if role == field.CHANGES and _ENTRY.fullmatch(text, 0, found.start):
        return True
    return bool(occasions) and not _ONE_PERSON.search(before + after)


def gives_credit(text: str, name: str, role: str) -> bool:
    """Whether the name, wherever it stands in the text, is cited, thanked or an institution's."""
    in_sentences = (_gives_credit(*around, role) for around in _sentences_around(text, name))
    return all(in_sentences) or (role in field.MAY_GIVE_CREDIT and _leads_a_reference(text, name))


def may_be_a_participant(text: str, name: str) -> bool:
    """Whether a sentence with this name is about one who took part. An author may have been the pilot."""
    return any(_about_one_person(*around) for around in _sentences_around(text, name))


def _gives_credit(before: str, after: str, role: str) -> bool:
    if _ET_AL.match(after):
        return True
    if role not in field.MAY_GIVE_CREDIT or _about_one_person(before, after):
        return False
    follows = (_YEAR_OF_A_PAPER, _NAMESAKE, _CREDITED_WITH)
    return any(form.match(after) for form in follows) or bool(_CREDITED.search(before))


def _leads_a_reference(text: str, name: str) -> bool:
    """As in `Ann Lee, Bo Park. A title. A journal 6, 103 (2019).`"""
    before, _, after = text.partition(name)
    is_reference = _START_OF_A_REFERENCE.fullmatch(before) and _REST_OF_A_REFERENCE.match(after)
    return bool(is_reference) and name not in after and not may_be_a_participant(text, name)


def _about_one_person(before: str, after: str) -> bool:
    return bool(_ONE_PERSON.search(f"{before}X{after}")) and not before.endswith(" by ")


def _sentences_around(text: str, value: str) -> list[tuple[str, str]]:
    found = [_sentence_around(text, *match.span()) for match in re.finditer(re.escape(value), text)]
    return found or [("", "")]


def _sentence_around(text: str, start: int, stop: int) -> tuple[str, str]:
    """What its sentence holds before and after a span."""
    first = max(start - _REACH, 0)
    ends = [end.end() for end in _END_OF_SENTENCE.finditer(text, first, start + 1)]
    last = _END_OF_SENTENCE.search(text, stop, stop + _REACH)
    return text[max([first, *ends]) : start], text[stop : last.start() if last else stop + _REACH]
