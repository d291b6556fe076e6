"""The verdict, and what each kind of attacker achieved."""

from collections.abc import Iterator

from eeganon.audit.result import Exposure, Threat, Uniqueness, Verdict

HIGH = 0.2


def decide(original: Exposure, released: Exposure | None, duplicated: float) -> tuple[Verdict, str]:
    """`duplicated` is the share of people who have a recording in common with somebody else."""
    judged = released or original
    if judged.identified is None or judged.luck is None or judged.people < 3:
        return "inconclusive", "An audit needs at least three people with comparable recordings."
    beaten = _beats_luck(judged)
    if beaten and judged.identified > HIGH:
        return "high", "The best attack beats luck and identifies more than a fifth of the people."
    if not _beats_luck(original):
        return (
            "inconclusive",
            "The attacks do not beat luck even on the original, so their failure shows nothing.",
        )
    if judged.luck > HIGH:
        return "inconclusive", "There are too few people: luck alone identifies more than a fifth of them."
    if beaten:
        return "moderate", "The best attack beats luck, but identifies no more than a fifth of the people."
    if judged.eer is not None and judged.eer < (judged.eer_luck or 0):
        return (
            "moderate",
            "No attack names more people than luck does, but one tells pairs apart better than luck.",
        )
    if any(part.identified > max(part.luck, 0.8) for part in judged.splits):
        return "moderate", "A small group with its own channels or sessions was nearly all identified."
    if duplicated > HIGH:
        return (
            "inconclusive",
            "Many recordings are filed under two people, which makes right guesses count as wrong.",
        )
    return "low", "Neither the hit rate nor the equal error rate of any attack beats luck."


def _beats_luck(exposure: Exposure) -> bool:
    return (exposure.identified or 0) > (exposure.luck or 0)


def threats(judged: Exposure, tables: Uniqueness | None, *, released: bool) -> tuple[Threat, ...]:
    stories = (
        (
            "identification",
            "Naming",
            "Someone with named EEG of these people wants to know whose each recording is.",
            _identification(judged),
            "Too few people have comparable recordings.",
        ),
        (
            "verification",
            "Confirming a suspect",
            "Someone with one person's EEG asks whether a recording is theirs.",
            _verification(judged),
            "It needs at least eight people.",
        ),
        (
            "traits",
            "Reading traits",
            "Someone with no EEG of these people guesses their sex, age or group.",
            " ".join(_traits(judged)),
            "The participants table gives no trait with two classes of five people.",
        ),
        (
            "same_recording",
            "Holding the same recording",
            "Someone who has an original looks for its released copy.",
            _same_recording(judged),
            "Assume that they succeed." if released else "Nothing was changed, so they always succeed.",
        ),
        (
            "tables",
            "Using the tables",
            "Someone who knows a person's age, sex and group looks for their row.",
            _tables(tables),
            "The participants table holds labels only.",
        ),
    )
    return tuple(
        Threat(key, title, story, found or why, bool(found)) for key, title, story, found, why in stories
    )


def _identification(judged: Exposure) -> str:
    if judged.identified is None:
        return ""
    return (
        f"The first guess was right for {judged.identified:.1%} of {judged.people} people (luck: "
        f"{judged.luck:.1%}), "
        f"and one of the first five for {judged.top5:.1%}."
    )


def _verification(judged: Exposure) -> str:
    if not (found := judged.verification):
        return ""
    points = [
        f" With a threshold set for {point.aim:.1%} of false matches, "
        f"{point.hit_rate:.1%} of the right people "
        f"and {point.false_match:.1%} of impostors were accepted."
        for point in found.points
    ]
    rest = "".join(points) or " There are too few pairs for a rate at 1% of false matches."
    return (
        f"Against impostors unseen in training, the equal error rate was {found.eer:.1%} (AUC "
        f"{found.auc:.2f}).{rest}"
    )


def _traits(judged: Exposure) -> Iterator[str]:
    for found in judged.traits:
        yield (
            f"{found.trait.capitalize()}: {found.accuracy:.0%} right (chance {found.chance:.0%}, "
            f"luck {found.luck:.0%})."
        )


def _same_recording(judged: Exposure) -> str:
    if judged.same_recording is None:
        return ""
    return (
        f"A simple comparison of signals matched {judged.same_recording:.1%}. "
        "Event times and lengths are kept "
        "and help further, so assume that they succeed. This is no part of the verdict."
    )


def _tables(tables: Uniqueness | None) -> str:
    if tables is None:
        return ""
    return (
        f"The rarest row is shared by {tables.k} (k-anonymity); "
        f"{tables.unique} of {tables.people} rows are unique."
    )
