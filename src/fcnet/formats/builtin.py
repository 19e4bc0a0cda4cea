"""Hand over fcnet's own formats, through the same hook as anyone else's."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from fcnet.formats.text import OLE, ZIP
from fcnet.plugin.hookspecs import Format, hookimpl


def _late(module: str, function: str, **keywords: Any) -> Callable[..., Any]:
    """Stand in for a function, so that a command loads only the formats that it uses."""

    def call(*arguments: Any) -> Any:
        return getattr(import_module(f"fcnet.formats.{module}"), function)(*arguments, **keywords)

    return call


def _text_format(module: str, writer: str | None, *extensions: str, **more: Any) -> Format:
    return Format(
        parse=_late(module, "parse"),
        recognise=_late(module, "recognise"),
        render=_late(writer, "render") if writer else None,
        extensions=extensions,
        **more,
    )


@hookimpl
def fcnet_formats() -> dict[str, Format]:
    """Return the built-in formats."""
    return {
        "json": _text_format("native", "native", ".json", holds_extras=True),
        "fctp": _text_format("fctp", "fctp", ".fctp"),
        "dimacs": _text_format("dimacs", "dimacs_writing", ".min", ".dmx", ".fcn"),
        "orlib-cap": _text_format("orlib", None),
        "stp": _text_format("steinlib", None, ".stp"),
        "canad": _text_format("canad", None, ".dow"),
        **{
            name: Format(
                parse=_late("mip.reading", f"parse_{name}"),
                recognise=_late("mip.reading", f"recognise_{name}"),
                render=_late("mip.writing", f"render_{name}"),
                extensions=(f".{name}",),
            )
            for name in ("mps", "lp")
        },
        "csv": Format(
            load=_late("table_files", "load"),
            save=_late("table_files", "save_text", separator=","),
            recognise=_late("table_files", "recognise"),
            extensions=(".csv",),
            holds_extras=True,
        ),
        "tsv": Format(
            load=_late("table_files", "load"),
            save=_late("table_files", "save_text", separator="\t"),
            extensions=(".tsv",),
            holds_extras=True,
        ),
        "xlsx": Format(
            load=_late("table_files", "load_workbook"),
            save=_late("table_files", "save_workbook"),
            signature=ZIP,
            extensions=(".xlsx",),
            holds_extras=True,
        ),
        "xls": Format(
            load=_late("table_files", "load_workbook"), signature=OLE, extensions=(".xls",)
        ),
        "ods": Format(load=_late("table_files", "load_workbook"), extensions=(".ods",)),
    }
