"""The answer to an edit: the new state, and all that can be drawn of it without waiting."""

import logging
from collections.abc import Mapping
from typing import Any

from bundledash.jobs.queue import JobQueue
from bundledash.plots.figure import figure
from bundledash.settings import Settings
from bundledash.web.controls import control_texts
from bundledash.web.state import links
from bundledash.web.state.edits import Message, apply_edits
from bundledash.web.state.page import PageState
from bundledash.web.view import Content, Context
from bundledash.web.views import VIEWS

logger = logging.getLogger(__name__)

Json = dict[str, Any]

_MOST_EDITS = 50


def content_json(content: Content, state: PageState) -> Json:
    units = state.unit_table
    return {
        "figures": {plot.id: figure(plot, units) for plot in content.plots},
        "panels": {"headline": list(content.headline), **content.panels},
        "notes": list(dict.fromkeys(content.notes)),
        "data": content.data,
        "refresh": content.refresh_seconds,
    }


def failure(error: Exception) -> Json:
    """A ValueError speaks to the user. Any other is a fault of ours, and is logged."""
    if isinstance(error, ValueError):
        return {"status": "failed", "problem": str(error)}
    logger.error("A view failed.", exc_info=error)
    problem = f"Something went wrong on the server ({type(error).__name__}). Try other parameters."
    return {"status": "failed", "problem": problem}


def context_for(state: PageState, request: Json, settings: Settings, queue: JobQueue) -> Context:
    private = request.get("private")
    return Context(state, private if isinstance(private, Mapping) else {}, settings, queue)


def _edited(request: Json) -> tuple[PageState, list[Message]]:
    edits = request.get("edits")
    pairs = edits[:_MOST_EDITS] if isinstance(edits, list) else []
    texts = [(str(pair[0]), str(pair[1])) for pair in pairs if isinstance(pair, list) and pair[1:]]
    return apply_edits(PageState(), [("link", str(request.get("query", ""))), *texts])


def _first_look(context: Context) -> Json:
    """Theory, and whichever runs the cache holds whole."""
    view = VIEWS[context.state.view]
    study = view.study(context)
    cached = [context.queue.finished([run]) for run in study.runs]
    content = study.read([found[0] if found else None for found in cached])
    complete = all(cached) and content.next is None
    return {
        "status": "done" if complete else "pending",
        "content": content_json(content, context.state),
        "python": view.python(context) if view.python else "",
    }


def frame(request: Json, settings: Settings, queue: JobQueue) -> Json:
    """`request` holds the last good `query`, and the `edits` since. Repeating one does no harm."""
    state, messages = _edited(request)
    try:
        look = _first_look(context_for(state, request, settings, queue))
    except Exception as error:
        look = failure(error)
    return {
        "id": request.get("id"),
        "query": links.to_query(state),
        "controls": control_texts(state),
        "pins": [links.pin_to_text(pin) for pin in state.pins],
        "messages": [message._asdict() for message in messages],
        **look,
    }
