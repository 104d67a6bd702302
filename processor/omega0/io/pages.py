"""HTML pages that need no other file, in which users' text stays text."""

from base64 import b64encode
from collections.abc import Callable, Mapping
from io import BytesIO
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render(
    package: str, name: str, filters: Mapping[str, Callable[..., str]] | None = None, **values: Any
) -> str:
    """Fill a template from a package's ``templates`` folder."""
    templates = Environment(
        loader=PackageLoader(package), autoescape=True, undefined=StrictUndefined
    )
    templates.filters.update(filters or {})
    return templates.get_template(name).render(values)


def embedded(figure: "Figure", dpi: int) -> str:
    """A figure as an address that holds its own PNG."""
    picture = BytesIO()
    figure.savefig(picture, format="png", dpi=dpi, metadata={"Software": None})
    return "data:image/png;base64," + b64encode(picture.getvalue()).decode()
