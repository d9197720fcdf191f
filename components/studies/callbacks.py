"""Keeps the form in step with the scene, and runs the job."""

from typing import Any

from dash import Dash, Input, Output, State, ctx, html, no_update

from otfs_core import InputError
from otfs_core.evaluation.studies.running import estimated_seconds
from otfs_core.evaluation.studies.study import default_target
from otfs_core.evaluation.studies.sweeps import check_sweep, default_span, tidy
from otfs_lab.boxes import page_words
from otfs_lab.explore.address import from_query
from otfs_lab.formats import counted, read_number
from otfs_lab.server.jobs import background_job
from otfs_lab.settings import Settings
from otfs_lab.studies.job import check, checked_studies, work
from otfs_lab.studies.suggestion import SUGGESTED_METHODS, suggested_span, suggested_target
from otfs_lab.studies.workload import duration

from ..widgets import call_script
from .form import CONTROLS, FOLDED, chosen_scenario, read_form, scales, step_name, sweep_help
from .link import DEFAULTS, read_link

_ENDS = ("from", "to", "step")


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


def _in_boxes(span: tuple[float, float, float], sweep: str) -> list[float]:
    return [tidy(value / scale) for value, scale in zip(span, scales(sweep), strict=True)]


def _is_suggested(ends: list[Any], suggested: dict[str, Any]) -> bool:
    return [read_number(str(end)) for end in ends] == [suggested[name] for name in _ENDS]


# Declared here, since its check reads the page's form.
background_job("study", _check, is_study=True)(work)


def register(app: Dash, settings: Settings) -> None:
    """Add the view's callbacks."""
    form = {name: Input(f"study-{name}", "value") for name in CONTROLS}
    defaults = Input("study-suggested", "data"), State("study-defaults", "data")
    call_script(app, "studyLink.follow", *form.values(), *defaults)
    buttons = Input("study-run", "n_clicks"), Input("study-paper", "n_clicks")
    call_script(app, "studies.run", *buttons)
    call_script(app, "studies.state", Input("study-state", "data"), State("study-result", "data"))
    call_script(app, "studies.rough", Input("study-partial", "data"))

    @app.callback(
        *(Output(f"study-{name}", "value") for name in DEFAULTS),
        Output("study-more", "open"),
        Output("study-kinds", "open"),
        Output("study-link-fault", "children"),
        Input("study-link", "data"),
    )
    def open_link(query: object) -> Any:
        linked, wrong = read_link(query)
        linked.setdefault("methods", DEFAULTS["methods"] if query else no_update)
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
        Output("study-suggested", "data"),
        Input("study-scene", "data"),
        *(form[name] for name in ("source", "sweep", "target")),
        *(State(f"study-{name}", "value") for name in _ENDS),
        State("study-suggested", "data"),
        State("study-link", "data"),
    )
    def follow_scene(scene: Any, source: object, sweep: str, target: Any, *held: Any) -> Any:
        *ends, before, query = held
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
        # A link names what differs from the command's defaults, and not from the suggestion.
        linked = read_link(query)[0] if before is None and query else None
        usual_target = default_target(scenario, sweep)
        if linked is not None:
            target = linked.get("target", str(usual_target))
        is_other_scene = before is not None and "study-source.value" in ctx.triggered_prop_ids
        if is_other_scene or all(option["value"] != target for option in options):
            target = str(suggested_target(scenario))
        span = _in_boxes(suggested_span(scenario, sweep, int(target)), sweep)
        if linked is not None:
            usual = _in_boxes(default_span(scenario, sweep, usual_target), sweep)
            ends = [linked.get(name, value) for name, value in zip(_ENDS, usual, strict=True)]
        elif before is None or before["for"] != sweep or _is_suggested(ends, before):
            ends = span
        else:  # What the user typed stays, until the sweep changes.
            ends = [no_update] * len(_ENDS)
        suggested = dict(zip(_ENDS, span, strict=True)) | {
            "for": sweep,
            "target": suggested_target(scenario),
            "methods": list(SUGGESTED_METHODS),
        }
        words = sweep_help(sweep), step_name(sweep)
        return options, target, *ends, str(scenario.seed), *words, suggested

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
