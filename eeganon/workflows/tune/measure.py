"""Try one setting: the whole standard audit, and the quick checks of utility."""

import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from eeganon.audit.figures import Exposure
from eeganon.audit.privacy import Evidence, assess_privacy
from eeganon.data.recording import Person
from eeganon.engine.chain import anonymise
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Workers
from eeganon.plugin.policy import Policy, anonymisers
from eeganon.utility.assess import assess_utility
from eeganon.workflows.tune.search import OutOfTime
from eeganon.workflows.tune.trial import Setting, Stage, Trial


@dataclass
class Bench:
    policy: Policy
    workers: Workers
    _began: float = field(default_factory=time.monotonic)
    _originals: dict[tuple[str, ...], Exposure] = field(default_factory=dict)

    def clock(self) -> float:
        return time.monotonic() - self._began

    def measure(
        self, setting: Setting, people: Sequence[Person], stage: Stage, deadline: float | None
    ) -> Trial:
        """Every trial has a fresh key. Attacks on the original are run once for each set of people."""
        policy, seed = setting.applied_to(self.policy), Seed(secrets.token_bytes(32))
        methods, labels = anonymisers(policy), tuple(person.label for person in people)
        with self._until(deadline, setting):
            privacy = assess_privacy(
                Evidence(people, methods),
                policy=policy,
                seed=seed.derive("audit"),
                workers=self.workers,
                original=self._originals.get(labels),
            )
            self._originals[labels] = privacy.original
            released = anonymise(people, methods, seed.derive("signals"), self.workers).people
            utility = assess_utility(people, released, policy=policy, workers=self.workers, slow=False)
        risk = privacy.headline
        figures = risk.identified, risk.luck, risk.eer, utility.worst_loss, utility.tracking
        return Trial(setting, stage, len(people), privacy.verdict, *figures)

    @contextmanager
    def _until(self, deadline: float | None, setting: Setting) -> Iterator[None]:
        report = self.workers.progress

        def watch(title: str, done: int, total: int) -> None:
            if deadline is not None and self.clock() > deadline:
                raise OutOfTime
            if report:
                report(f"{setting}: {title}", done, total)

        self.workers.progress = watch
        try:
            yield
        finally:
            self.workers.progress = report
