"""Strategies that draw formula text, sensible or not, over a small table."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from regcli.formula.functions import FUNCTIONS

_rng = np.random.default_rng(0)
SAMPLE = pd.DataFrame(
    {
        "y": _rng.normal(size=24),
        "x": _rng.uniform(1, 9, 24),
        "k": _rng.integers(0, 4, 24),
        "gap": np.where(_rng.random(24) < 0.2, np.nan, _rng.normal(size=24)),
        "g": _rng.choice(["a", "b", "c"], 24),
        "t f": _rng.random(24) < 0.5,
    }
)

_ATOMS = ["x", "x", "k", "g", "gap", "`t f`", "y", "0", "1", "2", "3", ".5", "1e308", "'a'", "T", "FALSE", "NA", "Inf"]
_SIGNS = ["+", "-", "*", "/", ":", "^", "%in%", "%%", "%/%", "==", "<", "&", "|"]
_KEYWORDS = ["", "", "", *sorted({f"{name} = " for function in FUNCTIONS.values() for name in function.settings})]


def _compound(inner):
    arguments = st.lists(
        st.tuples(st.sampled_from(_KEYWORDS[:3]) | st.sampled_from(_KEYWORDS), inner).map("".join), max_size=3
    )
    return (
        st.builds("({} {} {})".format, inner, st.sampled_from(_SIGNS), inner)
        | st.builds("{}{}".format, st.sampled_from("-!"), inner)
        | st.builds(
            lambda name, first, rest: f"{name}({', '.join([first, *rest])})",
            st.sampled_from([*FUNCTIONS, "c"]),
            inner,
            arguments,
        )
    )


expressions = st.recursive(st.sampled_from(_ATOMS), _compound, max_leaves=6)
word_salad = st.lists(st.sampled_from([*_ATOMS, *_SIGNS, *FUNCTIONS, *"().,=~ `'\\"]), max_size=9).map("".join)
