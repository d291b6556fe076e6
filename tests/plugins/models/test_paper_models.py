import numpy as np
import pytest
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import SVC, LinearSVC

from eeganon import InputError, Profile
from eeganon.plugin import registry
from eeganon_plugins.models.classifier import Rows

FEW_TREES = {"trees": 10}
MODELS = {
    **{
        name: {}
        for name in ["svm", "rbf-svm", "logistic", "mlp", "lda", "knn", "naive-bayes", "decision-tree"]
    },
    "random-forest": FEW_TREES,
    "xgboost": FEW_TREES,
    "vote": {
        "members": {"decision-tree": {}, "rbf-svm": {}, "random-forest": FEW_TREES, "xgboost": FEW_TREES}
    },
}


def model(name, **options):
    return registry.build(registry.find("models", name), options)


def profile(values):
    return Profile(np.asarray(values, np.float32), np.zeros(len(values)), np.arange(len(values)))


def clouds(counts, values=6, spread=0.3, seed=1):
    centres = np.random.default_rng(0).normal(size=(len(counts), values))
    random = np.random.default_rng(seed)
    return [profile(random.normal(c, spread, (n, values))) for c, n in zip(centres, counts, strict=True)]


def fit(chosen, people):
    return chosen.fit(people, people, np.random.default_rng(0))


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("counts", [(20, 12), (20, 12, 15, 9)])
def test_a_classifier_gives_probabilities_that_favour_the_right_person(name, counts):
    chosen = model(name, **MODELS[name])
    fitted, probes = fit(chosen, clouds(counts)), clouds(counts, seed=2)
    scores = chosen.score_segments(fitted, probes[0])
    np.testing.assert_allclose(scores.sum(1), 1, atol=1e-5)
    assert chosen.score(fitted, probes).argmax(1).tolist() == list(range(len(counts)))


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    "people", [[profile(np.ones((4, 3)))] * 3, clouds((1, 1, 1), 3)], ids=["alike", "one row"]
)
def test_a_classifier_copes_with_degenerate_people(name, people):
    chosen = model(name, **MODELS[name])
    assert np.isfinite(chosen.score(fit(chosen, people), people)).all()


@pytest.mark.parametrize(
    ("name", "values", "reference"),
    [
        ("svm", 8, LinearSVC(class_weight="balanced", intercept_scaling=30, tol=1e-8, dual=False)),
        ("svm", 80, LinearSVC(class_weight="balanced", intercept_scaling=30, tol=1e-8, dual=False)),
        ("rbf-svm", 8, SVC(class_weight="balanced")),
    ],
)
def test_svm_margins_match_scikit_learns_balanced_one_against_the_rest(name, values, reference):
    data = np.vstack([person.values for person in clouds((40, 15, 25), values, spread=2)]).astype(float)
    data, people = (data - data.mean(0)) / data.std(0), np.repeat([0, 1, 2], [40, 15, 25])
    expected = OneVsRestClassifier(reference).fit(data, people).decision_function(data)
    np.testing.assert_allclose(model(name).margins(Rows(data, people))(data), expected, atol=0.03)


def test_svm_probabilities_are_about_as_sure_as_they_are_right():
    chosen, counts = model("svm"), (90,) * 5
    fitted = fit(chosen, clouds(counts, spread=1.2))
    scores = np.vstack([chosen.score_segments(fitted, probe) for probe in clouds(counts, spread=1.2, seed=2)])
    right = (scores.argmax(1) == np.repeat(range(5), 90)).mean()
    assert right < 0.85
    assert scores.max(1).mean() == pytest.approx(right, abs=0.08)


def test_grid_search_picks_the_depth_that_the_training_rows_need():
    fitted = fit(model("decision-tree", grid={"depth": [1, 8]}), clouds((12,) * 6))
    assert fitted.chosen == {"depth": 8}


def test_reduce_keeps_so_many_principal_components():
    assert fit(model("logistic", reduce=2), clouds((9, 9, 9))).estimator.coef_.shape == (3, 2)


def test_a_vote_follows_the_majority_and_breaks_a_tie_by_the_better_member():
    people, stump = clouds((12,) * 6), {"depth": 1}
    for members in (
        {"decision-tree": stump, "lda": {}},
        {"decision-tree": stump, "lda": {}, "naive-bayes": {}},
    ):
        chosen = model("vote", members=members)
        fitted = fit(chosen, people)
        assert all((chosen.score_segments(fitted, p).argmax(1) == i).all() for i, p in enumerate(people))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("svm", {"grid": {"depth": [1]}}, "depth should be one of reduce, c"),
        ("svm", {"grid": {"c": [1, -1]}}, "grid: c: .*greater than 0"),
        ("vote", {"members": ["svm", "oracle"]}, "oracle cannot vote"),
        ("vote", {"members": {"svm": {"c": 0}, "knn": {}}}, "svm: c: .*greater than 0"),
    ],
)
def test_a_wrong_option_is_named(name, options, message):
    with pytest.raises(InputError, match=message):
        model(name, **options)
