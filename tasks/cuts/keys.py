"""Cache keys. Each holds just what its result depends on, so that an edit redoes no more than it must."""

from cutreview.schemas.history import Cut, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history.cache import cache_key

_MATCHING = {"subject", "keys", "natural_key", "sequence", "ignore", "tolerance", "rename", "drop"}


class Keys:
    def __init__(self, profile: StudyProfile) -> None:
        self._profile = profile

    def dataset(self, cut: Transfer | None, name: str) -> str:
        if cut is None or self._profile.source_of(name) not in cut.datasets:
            return ""
        if derived := self._profile.derived.get(name):
            demographics = self.dataset(cut, derived.timing.source.upper()) if derived.timing else ""
            subject = self._profile.dataset(derived.source).subject
            return cache_key("flag", name, self.collapsed(cut, name), derived, demographics, subject)
        settings = self._profile.dataset(name)
        return cache_key("dataset", name, cut.datasets[name].sha256, settings.rename, settings.drop)

    def collapsed(self, cut: Transfer, name: str) -> str:
        derived = self._profile.derived[name]
        return cache_key("collapse", name, self.dataset(cut, derived.source), derived.collapse)

    def matching(self, name: str) -> dict:
        return self._profile.dataset(self._profile.source_of(name)).model_dump(include=_MATCHING)

    def alignment(self, old: Cut | None, new: Cut, name: str) -> str:
        return cache_key("diff", name, self.dataset(old, name), self.dataset(new, name), self.matching(name))

    def findings(self, cut: Transfer, name: str) -> str:
        settings = self._profile.dataset(name)
        others = [self.dataset(cut, other) for other in self.referred_to(name)]
        return cache_key("validate", self.dataset(cut, name), cut.datasets[name].remarks, settings, others)

    def referred_to(self, name: str) -> list[str]:
        """The datasets in which validation looks up this one's values."""
        own = {rule.found_in.upper() for rule in self._profile.dataset(name).rules if rule.found_in}
        return sorted({"DM", "ADSL", *own} - {name})

    def trails(self, cuts: list[Cut], name: str) -> list[str]:
        """A key for each cut, which depends on all cuts before it."""
        keys, matching = [""], self.matching(name)
        for cut in cuts:
            snapshot = cut.datasets.get(name)
            keys.append(cache_key("trail", name, keys[-1], cut.ref, snapshot and snapshot.sha256, matching))
        return keys[1:]
