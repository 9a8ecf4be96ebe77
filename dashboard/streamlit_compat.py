"""Every use of Streamlit's private parts.

The dashboard works without any of them. If a release of Streamlit moves one, the log says once what is lost.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

log = logging.getLogger("oedcore.dashboard")
_reported: set[str] = set()


@contextmanager
def _softly(loss: str) -> Iterator[None]:
    try:
        yield
    except (ImportError, AttributeError, TypeError, KeyError) as error:
        if loss not in _reported:
            _reported.add(loss)
            log.warning("This version of Streamlit is not as oedcore expects (%s), so %s.", error, loss)


def guard_origin_check() -> None:
    """Before it refuses an origin, Streamlit asks the internet for this machine's addresses. No option stops that."""
    with _softly("it may look up this machine's address on the network"):
        from streamlit import net_util

        for name in ("get_internal_ip", "get_external_ip"):
            getattr(net_util, name)  # replacing a name that has moved would do nothing, silently
            setattr(net_util, name, lambda: None)
    logging.getLogger("streamlit.web.server.starlette.starlette_websocket").addFilter(_name_the_remedy)


def _name_the_remedy(record: logging.LogRecord) -> bool:
    if "disallowed Origin" in str(record.msg):
        record.msg = f"{record.msg}. If that origin is your own proxy, name it with --allow-origin."
    return True


def session_id() -> str | None:
    """The session whose script is running in this thread, if one is."""
    with _softly("the uploads of visitors who have left are not limited in size"):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        context = get_script_run_ctx(suppress_warning=True)
        return context.session_id if context else None
    return None


def forget_uploads(uploads: Sequence[Any]) -> None:
    """Streamlit keeps its own copy of an upload for the whole session, even once the widget is gone."""
    with _softly("a second copy of each upload is kept until its visitor leaves"):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        context: Any = get_script_run_ctx()
        for upload in uploads:
            context.uploaded_file_mgr.remove_file(context.session_id, upload.file_id)


def disconnected_sessions() -> list[str]:
    with _softly("visitors who have left keep their memory for longer"):
        from streamlit.runtime import Runtime

        runtime = Runtime.instance()
        sessions = [info.session.id for info in runtime._session_mgr.list_sessions()]
        return [session for session in sessions if not runtime.is_active_session(session)]
    return []


def close_session(session_id: str) -> None:
    """Close it and empty it: Streamlit's main loop still refers to the session that it served last."""
    with _softly("the last visitor to leave keeps their memory until another comes"):
        from streamlit.runtime import Runtime

        runtime: Any = Runtime.instance()
        session = runtime._session_mgr.get_session_info(session_id).session
        runtime.close_session(session_id)
        session.session_state.clear()
        session.session_state._new_widget_state.widget_metadata.clear()
        session._fragment_storage.clear()


def drop_stale_callbacks(has_uploads: Callable[[], bool]) -> None:
    """Streamlit keeps the callback of every widget that it ever drew, and with it any upload that it refers to."""
    loss = "an upload that was replaced may be kept until its visitor leaves"
    with _softly(loss):
        from streamlit.runtime.state.session_state import WStates

        remove_states = WStates.remove_stale_widgets

        def remove(widgets: WStates, *arguments: Any, **keywords: Any) -> None:
            remove_states(widgets, *arguments, **keywords)
            with _softly(loss):
                if has_uploads():
                    _drop_callbacks(widgets.widget_metadata, *arguments, **keywords)

        WStates.remove_stale_widgets = remove  # type: ignore[method-assign, assignment]


def _drop_callbacks(metadata: dict[str, Any], active: frozenset[str], fragments: list[str] | None) -> None:
    if fragments:
        return
    for key in metadata.keys() - active:
        if not any(widget in key for widget in active):  # a chart's events have keys that hold the chart's own
            metadata[key] = replace(
                metadata[key], callback=None, callbacks=None, callback_args=None, callback_kwargs=None
            )
