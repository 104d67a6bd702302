"""Prometheus's text format, for the node exporter's text-file collector."""

from collections.abc import Mapping

Gauges = Mapping[str, tuple[str, Mapping[str, float]]]
"""By name, each gauge's meaning and its samples, the latter under what ``labelled`` gives."""


def labelled(**labels: object) -> str:
    """A sample's labels."""
    escapes = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})
    pairs = (f'{name}="{str(value).translate(escapes)}"' for name, value in labels.items())
    return f"{{{','.join(pairs)}}}"


def gauge_text(prefix: str, gauges: Gauges) -> str:
    """The gauges, each named ``omega0_<prefix>_<name>``."""
    lines = []
    for suffix, (meaning, samples) in gauges.items():
        name = f"omega0_{prefix}_{suffix}"
        lines += [f"# HELP {name} {meaning}", f"# TYPE {name} gauge"]
        lines += [f"{name}{labels} {value}" for labels, value in samples.items()]
    return "\n".join(lines) + "\n"
