"""Keeps the form in step with the scene, and runs the job."""

from typing import Any

from dash import Dash, Input, Output, State, ctx, html, no_update

from otfs_core import InputError
from otfs_core.evaluation.studies.running import estimated_seconds
from otfs_core.evaluation.studies.study import default_target
from otfs_core.evaluation.studies.sweeps import check_sweep, default_span, tidy
from otfs_lab.boxes import page_words
from otfs_lab.explore.address import from_query
from otfs_lab.formats import counted
from otfs_lab.server.jobs import background_job
from otfs_lab.settings import Settings
from otfs_lab.studies.job import check, checked_studies, work
from otfs_lab.studies.workload import duration

from ..widgets import call_script
from .form import CONTROLS, FOLDED, chosen_scenario, read_form, scales, step_name, sweep_help
from .link import DEFAULTS, FROM_SCENE, read_link


def _check(payload: object, settings: Settings) -> dict[str, Any]:
    """The page sends its form as a query, with its scene or a link's. A script sends a study."""
    match payload:
        case {"form": str(query), "scene": scene}:
            try:
                values, wrong = read_link(query)
                if wrong:
                    raise InputError(_link_fault(wrong))
                if isinstance(scene, str):
                    scene = from_query(scene)[0].scenario.to_dict()
                form = {**dict.fromkeys(CONTROLS), **DEFAULTS, **values}
                return check(read_form(form, scene), settings)
            except InputError as error:
                raise InputError(page_words(error, settings.max_samples), error.field) from None
    return check(payload, settings)


def _link_fault(keys: list[str]) -> str:
    return f"The address sets {' and '.join(keys)} to a value that is not offered."


# Declared here, since its check reads the page's form.
background_job("study", _check, is_study=True)(work)


def register(app: Dash, settings: Settings) -> None:
    """Add the view's callbacks."""
    form = {name: Input(f"study-{name}", "value") for name in CONTROLS}
    defaults = Input("study-defaults", "data"), State("study-fixed-defaults", "data")
    call_script(app, "studyLink.follow", *form.values(), *defaults)
    buttons = Input("study-run", "n_clicks"), Input("study-paper", "n_clicks")
    values = [State(f"study-{name}", "value") for name in CONTROLS]
    call_script(app, "studies.run", *buttons, State("study-fixed-defaults", "data"), *values)
    call_script(app, "studies.state", Input("study-state", "data"), State("study-result", "data"))
    for part in ("partial", "result"):
        call_script(app, "studies.show", Input(f"study-{part}", "data"))

    @app.callback(
        *(Output(f"study-{name}", "value") for name in DEFAULTS),
        Output("study-more", "open"),
        Output("study-kinds", "open"),
        Output("study-link-fault", "children"),
        Input("study-link", "data"),
    )
    def open_link(query: object) -> Any:
        linked, wrong = read_link(query)
        folded = any(name in linked for name in FOLDED), "waveforms" in linked
        return (
            *(linked.get(name, no_update) for name in DEFAULTS),
            *(is_set or no_update for is_set in folded),
            html.P(f"{_link_fault(wrong)} The form has the usual one.") if wrong else None,
        )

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
        State("study-link", "data"),
    )
    def follow_scene(scene: Any, source: object, sweep: str, *held: Any) -> Any:
        before, target, query = held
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
        usual_target = str(default_target(scenario, sweep))
        defaults = dict(zip(("sweep", *FROM_SCENE), (sweep, usual_target, *span), strict=True))
        ends: list[Any] = span
        if before is None:
            linked = defaults | read_link(query)[0]
            target, *ends = (linked[name] for name in FROM_SCENE)
        elif before | {"target": usual_target} == defaults:
            ends = [no_update] * 3
        restarts = before is not None and ctx.triggered_id != "study-scene"
        if restarts or all(option["value"] != target for option in options):
            target = usual_target
        words = sweep_help(sweep), step_name(sweep)
        return options, target, *ends, str(scenario.seed), *words, defaults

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
            message = page_words(error, settings.max_samples)
            return message[:1].upper() + message[1:], "study-refusal"
        points = counted(len(studies[0].values), "point")
        return f"{points}, about {duration(sum(map(estimated_seconds, studies)))}", ""
