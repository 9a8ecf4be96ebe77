"""Made-up towers on the small ensemble's grid."""

import numpy as np
import pandas as pd


def observed_towers(scatter=2.0):
    """Annual means at twelve cells. T0 is far above the ensemble, and T1 far below."""
    rng, cells = np.random.default_rng(1), np.arange(8, 30)[::-1][:12]
    gpp = 20 + scatter * rng.standard_normal(len(cells))
    gpp[:2] = 45, 1
    return pd.DataFrame(
        {
            "site": [f"T{number}" for number in range(len(cells))],
            "lat": 30.1 + cells // 6,
            "lon": -91.1 + cells % 6,
            "year": 2001,
            "gpp (g m-2 d-1)": gpp,
        }
    )
