"""formulaic's encoding of categorical factors, with an error for a value that is no level.

formulaic only warns of such a value, and encodes it as zeros. A filter that made its warning an
error would act on every thread, so both of its ways to an encoding check the values first.
"""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

from .._input import _frames
from . import _terms


def _require_levels(values: Any, dropped: Sequence[int], levels: Iterable[Any] | None) -> None:
    if levels is None:
        return
    series = _frames.pandas("a formula").Series(getattr(values, "__wrapped__", values))
    if unknown := set(series.drop(index=series.index[dropped]).unique()).difference(levels):
        raise ValueError(
            "Data has categories outside of the nominated levels (or that were not seen in "
            f"original dataset): {unknown}."
        )


def categorical(data: Any, *arguments: Any, **options: Any) -> Any:
    """formulaic's C(), whose result brings its own encoder."""
    marked = _terms.functions()["C"](data, *arguments, **options)
    encode, levels = marked.__formulaic_metadata__.encoder, options.get("levels")

    def encoder(values: Any, **how: Any) -> Any:
        known = how["encoder_state"].get("categories") if levels is None else levels
        _require_levels(values, how["drop_rows"], known)
        return encode(values, **how)

    return type(marked)(marked, encoder=encoder)


@functools.cache
def materializer() -> Any:
    """The class that makes a frame's model matrix, and encodes the factors that lack C()."""
    base: Any = _terms.formulaic(".materializers").PandasMaterializer

    class Materializer(base):  # type: ignore[misc]
        @base.override  # type: ignore[untyped-decorator]
        def _encode_categorical(
            self,
            values: Any,
            metadata: Any,
            encoder_state: dict[str, Any],
            spec: Any,
            drop_rows: Sequence[int],
            reduced_rank: bool = False,
        ) -> Any:
            _require_levels(values, drop_rows, encoder_state.get("categories"))
            encode = super()._encode_categorical
            return encode(values, metadata, encoder_state, spec, drop_rows, reduced_rank)

    return Materializer
