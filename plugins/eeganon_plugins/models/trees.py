"""Decision trees, alone, bagged and boosted."""

from typing import ClassVar

from pydantic import Field

from eeganon_plugins.models.classifier import Classifier, Estimator, Rows


class DecisionTree(Classifier):
    """One decision tree, split by information gain."""

    name = "decision-tree"

    depth: int | None = Field(None, ge=1, description="The most levels. Default: no limit.")

    def train(self, rows: Rows, seed: int) -> Estimator:
        from sklearn.tree import DecisionTreeClassifier

        tree = DecisionTreeClassifier(criterion="entropy", max_depth=self.depth, random_state=seed)
        return tree.fit(rows.values, rows.people)


class RandomForest(Classifier):
    """A random forest, balanced."""

    name = "random-forest"

    trees: int = Field(100, ge=1, description="Trees in the forest.")
    depth: int | None = Field(None, ge=1, description="The most levels of a tree. Default: no limit.")

    def train(self, rows: Rows, seed: int) -> Estimator:
        from sklearn.ensemble import RandomForestClassifier

        forest = RandomForestClassifier(
            self.trees, max_depth=self.depth, class_weight="balanced", random_state=seed
        )
        return forest.fit(rows.values, rows.people)


class Xgboost(Classifier):
    """Gradient-boosted trees (XGBoost)."""

    name = "xgboost"
    requires: ClassVar = {"xgboost": "benchmark"}

    trees: int = Field(100, ge=1, description="Rounds of boosting; each adds a tree for every person.")
    depth: int = Field(6, ge=1, description="The most levels of a tree.")
    learning_rate: float = Field(0.3, gt=0, le=1, description="Weight of each round.")
    column_share: float = Field(0.2, gt=0, le=1, description="Share of the values that each tree may use.")

    def train(self, rows: Rows, seed: int) -> Estimator:
        from xgboost import XGBClassifier

        booster = XGBClassifier(
            n_estimators=self.trees,
            max_depth=self.depth,
            learning_rate=self.learning_rate,
            colsample_bytree=self.column_share,
            max_bin=32,  # a person has too few segments to fill the usual 256, which only cost time
            n_jobs=1,
            random_state=seed,
        )
        return booster.fit(rows.values, rows.people)
