"""Optional dependencies."""

from importlib.util import find_spec

from omega0.errors import ConfigError


def require(module_name: str, extra: str) -> None:
    """Refuse in one line if the module that an extra brings is not installed."""
    if find_spec(module_name) is None:
        raise ConfigError(
            f"{module_name} is not installed; in omega0's checkout, run: pip install '.[{extra}]'"
        )
