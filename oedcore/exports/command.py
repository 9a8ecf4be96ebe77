"""The command that gives a plan's results again."""

from ..planning.analysis import Analysis
from ..planning.inputs.origin import Origin
from ..planning.inputs.request import CHECKS, Request
from ..settings import DEFAULTS, SETTINGS, Settings, as_texts, flag
from .quoting import join_command


def command_line(plan: Analysis) -> str:
    return join_command(command_words(plan.request, plan.settings))


def command_words(request: Request, settings: Settings) -> list[str]:
    """Paths are as they were given, so it runs from the same folder. Uploads and data frames go by their names."""
    origin, saved = request.origin, request.reopened
    words = ["oedcore", "select", *(f"./{name}" if name.startswith("-") else name for name in origin.typed)]
    if origin.typed_parameters:
        words += ["--parameters", origin.typed_parameters]
    texts, attachments = settings.to_texts(), request.attachments
    if saved in request.paths and (undone := _undoing(request, settings)) is not None:
        assert saved is not None
        words += ["--design", request.paths[saved]]
        texts |= undone
        attachments = tuple(each for each in attachments if each[1] in request.paths)
    for name, values in texts.items():
        for text in values:
            words += [flag(name), text] if SETTINGS[name].metavar else [flag(name)]
    for role, blob in attachments:
        words += [flag(role), request.paths.get(blob, blob.name)]
    words += [flag(name) for name in CHECKS if name in request.checks]
    if request.against is not None:
        words += _against(request.against)
    if table := request.against_goal_table:
        words += ["--against-goal-table", request.paths.get(table, table.name)]
    if request.hand_made is not None:
        words += ["--compare", request.paths.get(request.hand_made, request.hand_made.name)]
    return words


def _undoing(request: Request, settings: Settings) -> dict[str, list[str]] | None:
    """What puts a saved design's settings back to defaults. None if flags cannot, or its side files are not used."""
    saved = request.reopened
    assert saved is not None
    without_path = [each for each in request.attachments if each[1] not in request.paths]
    replaced = {role for role, blob in request.attachments if blob in request.paths}
    inherited = [each for each in saved.attachments if each[0] not in replaced]
    if not inherited or without_path != inherited:
        return None
    start = (
        saved.settings.using(settings.algorithm) if settings.algorithm != saved.settings.algorithm else saved.settings
    )
    names = [name for name in (*start.to_texts(), "algorithm") if name not in settings.to_texts()]
    if any(getattr(DEFAULTS, name) in (None, ()) or not SETTINGS[name].metavar for name in names):
        return None
    return {name: as_texts(name, getattr(DEFAULTS, name)) for name in names}


def _against(origin: Origin) -> list[str]:
    words = [word for name in origin.typed for word in ("--against", name)]
    return [*words, "--against-parameters", origin.typed_parameters] if origin.typed_parameters else words
