"""The fitted estimators as the plain arrays of model.npz. Nothing is pickled."""

import json
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.connectivity import Adjustment, CovariateAdjuster, Term
from hecm_neuro.mixture import HECM, Cluster, LowRank, Mixture
from hecm_neuro.tensor import Whitening

_MODES = range(3)


def model_arrays(model: HECM, adjuster: CovariateAdjuster | None) -> dict[str, Array]:
    """Fisher z is never rescaled, so the estimators' inner units are the data's."""
    clusters = model._mixture.clusters
    arrays = {
        "weights": model.weights_,
        "offset": model._mixture.offset,
        "component_weights": np.stack([cluster.deviation.weights for cluster in clusters]),
        **{f"factors_{m}": np.stack([cluster.deviation.factors[m] for cluster in clusters]) for m in _MODES},
        **{f"precisions_{m}": np.stack([cluster.precisions[m] for cluster in clusters]) for m in _MODES},
    }
    if adjuster is not None:
        fitted = adjuster._adjustment
        arrays |= {
            "adjust_terms": np.array(json.dumps([asdict(term) for term in adjuster._terms])),
            "adjust_mean_slopes": fitted.mean_slopes,
            "adjust_scale_slopes": fitted.scale_slopes,
            "adjust_average": fitted.whitening.average,
            **{f"adjust_root_{m}": root for m, root in enumerate(fitted.whitening.roots)},
            **{f"adjust_shape_slopes_{m}": s for m, s in zip(fitted.whitening.modes, fitted.shape_slopes, strict=True)},
        }
    return arrays


def restore_model(arrays: Mapping[str, Array]) -> HECM:
    """A model that can predict."""
    clusters = tuple(
        Cluster(
            float(weight),
            LowRank(arrays["component_weights"][k], tuple(arrays[f"factors_{m}"][k] for m in _MODES)),
            tuple(arrays[f"precisions_{m}"][k] for m in _MODES),
        )
        for k, weight in enumerate(arrays["weights"])
    )
    model = HECM(len(clusters))
    model._adopt(Mixture(arrays["offset"], clusters), exponent=0)
    return model


def restore_adjuster(arrays: Mapping[str, Array]) -> CovariateAdjuster | None:
    """The adjustment, if the run had one."""
    if "adjust_terms" not in arrays:
        return None
    roots = tuple(arrays[f"adjust_root_{m}"] for m in _MODES)
    whitening = Whitening(arrays["adjust_average"], roots, symmetric="adjust_shape_slopes_1" not in arrays)
    slopes = tuple(arrays[f"adjust_shape_slopes_{m}"] for m in whitening.modes)
    adjuster = CovariateAdjuster()
    adjuster._terms, adjuster._exponent = [Term(**term) for term in json.loads(str(arrays["adjust_terms"]))], 0
    adjuster._adjustment = Adjustment(arrays["adjust_mean_slopes"], whitening, slopes, arrays["adjust_scale_slopes"])
    adjuster.covariate_names_ = [term.name for term in adjuster._terms]
    return adjuster
