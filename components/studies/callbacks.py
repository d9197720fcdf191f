"""Keeps the form in step with the scene, and runs the job."""

from functools import partial
from typing import Any

from dash import Dash, Input, Output, State, ctx, no_update

from otfs_core import InputError
from otfs_core.evaluation.studies.running import estimated_seconds
from otfs_core.evaluation.studies.study import default_target
from otfs_core.evaluation.studies.sweeps import check_sweep, default_span, tidy
from otfs_lab.boxes import page_words
from otfs_lab.formats import counted
from otfs_lab.settings import Settings
from otfs_lab.studies.job import check, checked_studies, work
from otfs_lab.studies.workload import duration

from ..job_panel import register_job
from ..widgets import call_script
from .form import CONTROLS, chosen_scenario, read_form, scales, step_name, sweep_help


def _check(payload: object, settings: Settings) -> dict[str, Any]:
    """The page sends its scene and its controls as they stand; a script sends a study."""
    match payload:
        case {"form": list(values), "scene": scene} if len(values) == len(CONTROLS):
            try:
                return check(read_form(dict(zip(CONTROLS, values, strict=True)), scene), settings)
            except InputError as error:
                raise InputError(page_words(error), error.field) from None
    return check(payload, settings)


def register(app: Dash, settings: Settings) -> None:
    """Add the view's callbacks."""
    register_job(app, "study", work, partial(_check, settings=settings))
    form = {name: Input(f"study-{name}", "value") for name in CONTROLS}
    buttons = Input("study-run", "n_clicks"), Input("study-paper", "n_clicks")
    values = [State(f"study-{name}", "value") for name in CONTROLS]
    call_script(app, "studies.run", *buttons, State("study-scene", "data"), *values)
    call_script(app, "studies.state", Input("study-state", "data"), State("study-result", "data"))
    for part in ("partial", "result"):
        call_script(app, "studies.show", Input(f"study-{part}", "data"))

    @app.callback(
        Output("study-target", "options"),
        Output("study-target", "value"),
        *(Output(f"study-{name}", "value") for name in ("from", "to", "step")),
        Output("study-seed", "placeholder"),
        Output("study-sweep-help", "children"),
        Output("study-step-name", "children"),
        Output("study-defaults", "data"),
        Input("study-scene", "data"),
        form["source"],
        form["sweep"],
        State("study-defaults", "data"),
        State("study-target", "value"),
    )
    def follow_scene(scene: Any, source: object, sweep: str, before: Any, target: Any) -> Any:
        try:
            scenario = chosen_scenario(source, scene)
            sweep = check_sweep(sweep)
        except InputError:
            return no_update
        options = [
            {
                "label": f"{number}: {each.range_m:.4g} m, {each.velocity_mps:.4g} m/s, "
                f"{scenario.target_snr_db[number - 1]:.3g} dB",
                "value": str(number),
            }
            for number, each in enumerate(scenario.targets, start=1)
        ]
        # What the user chose stays, until the sweep or the limit that it crosses changes.
        usual = default_span(scenario, sweep, default_target(scenario, sweep))
        span = [tidy(value / scale) for value, scale in zip(usual, scales(sweep), strict=True)]
        same = before == [sweep, *span]
        if ctx.triggered_id != "study-scene" or all(o["value"] != target for o in options):
            target = str(default_target(scenario, sweep))
        words = sweep_help(sweep), step_name(sweep)
        ends = [no_update] * 3 if same else span
        return options, target, *ends, str(scenario.seed), *words, [sweep, *span]

    @app.callback(
        Output("study-estimate", "children"),
        Output("study-estimate", "className"),
        inputs={"values": form, "scene": Input("study-scene", "data")},
    )
    def estimate(values: dict[str, Any], scene: Any) -> Any:
        if scene is None:
            return no_update
        try:
            studies = checked_studies(read_form(values, scene), settings)
        except InputError as error:
            message = page_words(error)
            return message[:1].upper() + message[1:], "study-refusal"
        points = counted(len(studies[0].values), "point")
        return f"{points}, about {duration(sum(map(estimated_seconds, studies)))}", ""
