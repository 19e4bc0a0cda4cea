"""Hand over fcnet's own formats, through the same hook as anyone else's."""

from fcnet.formats import dimacs, dimacs_writing, fctp, native, orlib
from fcnet.plugin.hookspecs import Format, hookimpl


@hookimpl
def fcnet_formats() -> dict[str, Format]:
    """Return the built-in formats."""
    return {
        "json": Format(
            parse=native.parse,
            render=native.render,
            holds_extras=True,
            extensions=(".json",),
            recognise=native.recognise,
        ),
        "fctp": Format(
            parse=fctp.parse, render=fctp.render, extensions=(".fctp",), recognise=fctp.recognise
        ),
        "orlib-cap": Format(parse=orlib.parse, recognise=orlib.recognise),
        "dimacs": Format(
            parse=dimacs.parse,
            render=dimacs_writing.render,
            extensions=(".min", ".dmx", ".fcn"),
            recognise=dimacs.recognise,
        ),
    }
