"""Fill in the templates of self-contained HTML pages."""

from __future__ import annotations

import functools
from typing import Any

import jinja2
from markupsafe import Markup

from fcnet.words import printable


def render(template: str, package: str = "fcnet.report", /, **values: Any) -> str:
    """Fill in a template from a package's ``templates`` folder. It may extend ``base.html``."""
    return _environment(package).get_template(template).render(values)


def _without_controls(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@functools.cache
def _environment(package: str) -> jinja2.Environment:
    loaders = [jinja2.PackageLoader(each) for each in (package, "fcnet.report")]
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        finalize=_without_controls,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
