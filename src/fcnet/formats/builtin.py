"""Hand over fcnet's own formats, through the same hook as anyone else's."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from fcnet.formats.text import OLE, ZIP
from fcnet.network.network import ARC_RULES, NODE_RULES
from fcnet.plugin.hookspecs import Format, hookimpl

_ALL_RULES = *ARC_RULES, *NODE_RULES, "groups", "limits", "products"
_HOLDS_ALL: dict[str, Any] = {"holds_extras": True, "holds_rules": _ALL_RULES}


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
        "json": _text_format("native", "native_writing", ".json", **_HOLDS_ALL),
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
                holds_rules=_ALL_RULES,
            )
            for name in ("mps", "lp")
        },
        "csv": Format(
            load=_late("table_files", "load"),
            save=_late("table_files", "save_text", separator=","),
            recognise=_late("table_files", "recognise"),
            extensions=(".csv",),
            **_HOLDS_ALL,
        ),
        "tsv": Format(
            load=_late("table_files", "load"),
            save=_late("table_files", "save_text", separator="\t"),
            extensions=(".tsv",),
            **_HOLDS_ALL,
        ),
        "xlsx": Format(
            load=_late("table_files", "load_workbook"),
            save=_late("table_files", "save_workbook"),
            signature=ZIP,
            extensions=(".xlsx",),
            **_HOLDS_ALL,
        ),
        "xls": Format(
            load=_late("table_files", "load_workbook"), signature=OLE, extensions=(".xls",)
        ),
        "ods": Format(load=_late("table_files", "load_workbook"), extensions=(".ods",)),
    }
