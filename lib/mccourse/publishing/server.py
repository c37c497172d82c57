"""A Jupyter Server extension that saves live figures as their pictures.

A saved widget points into a kernel that is gone, so a reopened notebook would say "model not
found". The package turns this extension on for every Jupyter server of its environment.
"""

from typing import Any

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def keep_only_pictures(notebook: Any) -> None:
    """Drop the widget from each live figure's output. Other widgets are left alone."""
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data and "".join(data.get("text/plain", "")).startswith(
                "Live figure"
            ):
                data.pop(WIDGET_VIEW, None)


def _before_saving(model: dict[str, Any], **_: Any) -> None:
    if model.get("type") == "notebook" and isinstance(model.get("content"), dict):
        keep_only_pictures(model["content"])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(_before_saving)
