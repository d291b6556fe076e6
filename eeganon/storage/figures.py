"""The few figures of an audit that the gates decide on."""

from pydantic import BaseModel, ConfigDict


class Figures(BaseModel):
    """`None` is a figure that was not measured, or that cannot be relied on.

    `identified` is a fraction of the people, and counts those who could not be attacked. It passes no gate
    unless `risk_decided`, and fails every limit if the release `holds_original` EEG. `utility_loss` is in
    percent, and `membership` is an AUC.
    `fell_to_chance` says that an analysis lost all that it had, however small a percentage that is.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    identified: float | None = None
    risk_decided: bool = False
    holds_original: bool = False
    utility_loss: float | None = None
    fell_to_chance: bool = False
    overlap: float | None = None
    membership: float | None = None
