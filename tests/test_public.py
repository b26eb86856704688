"""The public face, which later releases must keep."""

import doctest
import inspect
import pickle
import pkgutil

import numpy as np
import pytest
from helpers import mixture, scan
from numpydoc.docscrape import NumpyDocString
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import hecm_neuro
from hecm_neuro import DEEM, DTC, HECM, CovariateAdjuster, SlidingWindowConnectivity, TensorKMeans

CLUSTERERS = [HECM, TensorKMeans, DTC, DEEM]
# scikit-learn's other checks feed two-dimensional data.
CHECKS = [
    "check_estimator_cloneable",
    "check_estimator_repr",
    "check_no_attributes_set_in_init",
    "check_parameters_default_constructible",
    "check_get_params_invariance",
    "check_set_params",
    "check_do_not_raise_errors_in_init_or_set_params",
    "check_mixin_order",
    "check_valid_tag_types",
]


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("kind", [*CLUSTERERS, SlidingWindowConnectivity, CovariateAdjuster])
def test_scikit_learns_checks(kind, check):
    assert getattr(estimator_checks, check)(kind.__name__, kind()) is None


@pytest.mark.parametrize("kind", CLUSTERERS)
def test_a_fit_is_repeatable_and_changes_neither_data_nor_parameters(kind):
    X, _ = mixture((5, 4, 3), [20, 12], means=[3, -3])
    X.flags.writeable = False
    model = kind(random_state=0)
    assert model.fit(X).get_params() == kind(random_state=0).get_params()
    assert np.bincount(model.labels_).tolist() == [20, 12]
    np.testing.assert_array_equal(clone(model).fit_predict(X.tolist()), pickle.loads(pickle.dumps(model)).labels_)


def test_a_pipeline_pickles_and_predicts():
    series = [scan(i, network=i % 2) for i in range(16)]
    pipeline = make_pipeline(SlidingWindowConnectivity(4), HECM(center=True, random_state=np.random.RandomState(0)))
    with pytest.raises(NotFittedError):
        pipeline.predict(series)
    labels = pipeline.fit_predict(series)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(pipeline)).predict(series[::-1]), labels[::-1])


@pytest.mark.parametrize("name", [name for name in hecm_neuro.__all__ if name != "__version__"])
def test_public_names_are_documented(name):
    public = getattr(hecm_neuro, name)
    methods = [
        own for key, own in vars(public).items() if inspect.isfunction(own) and not key.startswith(("_", "set_"))
    ]
    for item in [public, *methods]:
        sections = NumpyDocString(inspect.getdoc(item))
        assert sections["Summary"]
        if not name.startswith("Input"):
            described = [
                key for entry in sections["Parameters"] or sections["Attributes"] for key in entry.name.split(", ")
            ]
            assert described == [key for key in inspect.signature(item).parameters if key != "self"]
    assert not any(doctest.DocTestRunner().run(example).failed for example in doctest.DocTestFinder().find(public))


def test_every_module_is_private():
    modules = [own.name for own in pkgutil.walk_packages(hecm_neuro.__path__, "hecm_neuro.") if not own.ispkg]
    assert [name for name in modules if not name.rsplit(".", 1)[1].startswith("_")] == []
