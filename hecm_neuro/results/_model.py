"""The fitted model as the plain arrays of model.npz. Nothing is pickled."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.clustering import ClusterModel, Discriminant, Readout
from hecm_neuro.connectivity import Adjuster, Adjustment, Term
from hecm_neuro.formats import read_archive
from hecm_neuro.mixture import Cluster, LowRank, Mixture, shared_mean
from hecm_neuro.results._json import decode_as, encode
from hecm_neuro.search import VIEWS
from hecm_neuro.tensor import Whitening, pack_symmetric, unpack_symmetric

_MODES = range(3)
_UPPER = "_upper"
_MOST_WHOLE = 200  # With more regions, an array that mirrors itself is stored as its upper triangle.
# ... and one of these that equals its twin is left out.
_TWINS = {"precisions_1_upper": "precisions_0_upper", "rule_1_centre": "rule_0_centre", "rule_1_axes": "rule_0_axes"}
_STACKS = ("averages", "reference_average", "precisions_0", "precisions_1", "adjust_mean_slopes")


def _adjuster_arrays(adjuster: Adjuster) -> dict[str, Array]:
    fitted = adjuster.adjustment
    return {
        "adjust_terms": np.array(json.dumps(encode(adjuster.terms))),
        "adjust_mean_slopes": fitted.mean_slopes,
        "adjust_scale_slopes": fitted.scale_slopes,
        "adjust_average": fitted.whitening.average,
        **{f"adjust_root_{m}": root for m, root in enumerate(fitted.whitening.roots)},
        **{f"adjust_shape_slopes_{m}": s for m, s in zip(fitted.whitening.modes, fitted.shape_slopes, strict=True)},
    }


def _discriminant_arrays(rule: Discriminant, decides: bool) -> dict[str, Array]:
    arrays = {f"rule_{name}": np.asarray(getattr(rule, name)) for name in ("root", "usual", "centres", "variance")}
    for i, readout in enumerate((rule.main_axes, *rule.readouts)):
        arrays |= {f"rule_{i}_{own.name}": np.asarray(getattr(readout, own.name)) for own in fields(readout)}
    return arrays | {"rule_decides": np.array(decides)}


def write_model(
    path: Path,
    model: ClusterModel,
    adjuster: Adjuster | None,
    averages: Array,
    reference: Array | None,
    sizes: Sequence[int],
) -> None:
    """Fisher z is never rescaled, so the model's inner units are the data's."""
    clusters = model.mixture.clusters
    means = [cluster.deviation.padded(model.mixture.rank) for cluster in clusters]  # An empty cluster's rank lags.
    arrays = {
        "averages": averages,
        "weights": model.mixture.weights,
        "offset": model.mixture.offset,
        "component_weights": np.stack([mean.weights for mean in means]),
        **{f"factors_{m}": np.stack([mean.factors[m] for mean in means]) for m in _MODES},
        **{f"precisions_{m}": np.stack([cluster.precisions[m] for cluster in clusters]) for m in _MODES},
        **({} if reference is None else {"reference_average": reference[None]}),
        **(_adjuster_arrays(adjuster) if adjuster else {}),
        **(_discriminant_arrays(model.discriminant, model.by_discriminant) if model.discriminant else {}),
    }
    if averages.shape[1] > _MOST_WHOLE:
        if np.array_equal(arrays["offset"], shared_mean(averages, np.array(sizes, dtype=float))):
            del arrays["offset"]
        for name in _STACKS:
            if name in arrays and np.array_equal(arrays[name], arrays[name].swapaxes(1, 2)):
                arrays[name + _UPPER] = pack_symmetric(arrays.pop(name))
        for name, twin in _TWINS.items():
            if name in arrays and np.array_equal(arrays[name], arrays.get(twin, ())):
                del arrays[name]
    np.savez(path, **arrays)  # type: ignore[arg-type]


def _restore_discriminant(arrays: Mapping[str, Array]) -> Discriminant | None:
    if "rule_root" not in arrays:
        return None

    def readout(i: int) -> Readout:
        view, centre, axes, padding, weights = (arrays[f"rule_{i}_{own.name}"] for own in fields(Readout))
        return Readout(VIEWS[str(view)].name, centre, axes, float(padding), weights)

    main_axes, *readouts = (readout(i) for i in range(len(arrays)) if f"rule_{i}_view" in arrays)
    return Discriminant(
        arrays["rule_root"],
        main_axes,
        arrays["rule_usual"],
        tuple(readouts),
        arrays["rule_centres"],
        float(arrays["rule_variance"]),
    )


def _restore_adjuster(arrays: Mapping[str, Array]) -> Adjuster | None:
    if "adjust_terms" not in arrays:
        return None
    roots = tuple(arrays[f"adjust_root_{m}"] for m in _MODES)
    whitening = Whitening(arrays["adjust_average"], roots, symmetric="adjust_shape_slopes_1" not in arrays)
    slopes = tuple(arrays[f"adjust_shape_slopes_{m}"] for m in whitening.modes)
    terms = [decode_as(Term, term) for term in json.loads(str(arrays["adjust_terms"]))]
    return Adjuster(terms, Adjustment(arrays["adjust_mean_slopes"], whitening, slopes, arrays["adjust_scale_slopes"]))


def read_model(
    path: Path, sizes: Sequence[int], shape: tuple[int, ...]
) -> tuple[ClusterModel, Adjuster | None, Array, Array | None]:
    """The model, the adjustment, the clusters' averages and the reference group's."""
    stored = read_archive(path)
    stored = {name: stored[twin] for name, twin in _TWINS.items() if twin in stored} | stored
    arrays = {
        name.removesuffix(_UPPER): unpack_symmetric(own) if name.endswith(_UPPER) else own
        for name, own in stored.items()
    }
    if (averages := arrays["averages"]).shape != (len(sizes), *shape):
        raise ValueError("it is not from the run that results.json describes")
    clusters = tuple(
        Cluster(
            float(weight),
            LowRank(arrays["component_weights"][k], tuple(arrays[f"factors_{m}"][k] for m in _MODES)),
            tuple(arrays[f"precisions_{m}"][k] for m in _MODES),
        )
        for k, weight in enumerate(arrays["weights"])
    )
    offset = arrays["offset"] if "offset" in arrays else shared_mean(averages, np.array(sizes, dtype=float))
    model = ClusterModel(
        Mixture(offset, clusters), _restore_discriminant(arrays), bool(arrays.get("rule_decides", False))
    )
    return model, _restore_adjuster(arrays), averages, next(iter(arrays.get("reference_average", ())), None)
