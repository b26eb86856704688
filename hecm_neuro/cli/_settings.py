"""From the flags to the pipeline's typed settings, through the same functions that the Python interface uses."""

from hecm_neuro.cli._arguments import Arguments
from hecm_neuro.cohort import AbideRequest, FileRequest
from hecm_neuro.pipeline import (
    AnalysisOptions,
    abide_request,
    cleaning_settings,
    demo_request,
    file_request,
    fit_settings,
    participants_settings,
    quality_rules,
    resource_settings,
    window_options,
)
from hecm_neuro.study import FitSettings, Resources, Settings


def loading_settings(arguments: Arguments) -> Settings:
    """Who is studied, and how their scans are read: what `load_abide` and `load_cohort` are told."""
    if arguments.command == "demo":
        return Settings(
            source=demo_request(subjects=arguments.subjects, groups=arguments.groups),
            fitting=_fitting(arguments),  # Its seed also seeds the simulation.
            resources=_resources(arguments),
        )
    return Settings(
        source=_abide_request(arguments) if arguments.command == "abide" else _file_request(arguments),
        participants=participants_settings(
            path=arguments.participants, label=arguments.label, id_column=arguments.id_column, person=arguments.person
        ),
        quality=quality_rules(
            max_motion=arguments.max_motion, min_volumes=arguments.min_volumes, missing=arguments.missing
        ),
        cleaning=cleaning_settings(
            confounds=arguments.confounds,
            detrend=arguments.detrend,
            band_pass=arguments.band_pass,
            censor_fd=arguments.censor_fd,
            t_r=arguments.t_r,
        ),
        resources=_resources(arguments),
    )


def analysis_options(arguments: Arguments) -> AnalysisOptions:
    """The windows, the fit and the resources: what `cluster_cohort` is told."""
    windows = window_options(
        n_windows=arguments.windows,
        step=arguments.step,
        window_length=arguments.window_length,
        window_seconds=arguments.window_seconds,
        t_r=arguments.t_r,
        taper=arguments.taper,
        global_signal_regression=arguments.global_signal_regression,
    )
    return AnalysisOptions(windows=windows, fitting=_fitting(arguments), resources=_resources(arguments))


def _abide_request(arguments: Arguments) -> AbideRequest:
    return abide_request(
        site=arguments.site,
        data_dir=arguments.data_dir,
        mirror=arguments.mirror,
        pipeline=arguments.pipeline,
        strategy=arguments.strategy,
        atlas=arguments.atlas,
        quality_check=not arguments.no_quality_check,
        skip_missing=arguments.skip_missing,
        from_images=arguments.from_images,
    )


def _file_request(arguments: Arguments) -> FileRequest:
    return file_request(
        inputs=arguments.inputs,
        atlas=arguments.atlas,
        regions_in=arguments.regions_in,
        matrices=arguments.matrices,
        select=arguments.select,
        scans=arguments.scans,
        from_images=arguments.from_images,
    )


def _fitting(arguments: Arguments) -> FitSettings:
    return fit_settings(
        n_clusters=arguments.clusters,
        rank=arguments.rank,
        recipe=arguments.recipe,
        init=arguments.init,
        within_persons=arguments.within_persons,
        adjust=arguments.adjust,
        outcome=arguments.outcome,
        reference=arguments.reference,
        compare=arguments.compare,
        seed=arguments.seed,
    )


def _resources(arguments: Arguments) -> Resources:
    return resource_settings(jobs=arguments.jobs, memory=arguments.memory, scheduler=arguments.scheduler)
