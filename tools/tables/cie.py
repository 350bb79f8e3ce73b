"""Write the CIE's observers and illuminants, as colour-science ships them, for a quick start-up."""

from pathlib import Path

import colour
import numpy as np
from colour.colorimetry import SDS_BASIS_FUNCTIONS_CIE_ILLUMINANT_D_SERIES as DAYLIGHT

from rebalance.stages.floor.colour.spectra import FINE_WAVELENGTHS, WAVELENGTHS

OUTPUT = Path(__file__).parents[2] / "stages/floor/colour/data/cie.npz"


def main() -> None:
    names = [name for name in colour.SDS_ILLUMINANTS if not name.startswith("ISO")]
    np.savez_compressed(
        OUTPUT,
        observer_2=colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][FINE_WAVELENGTHS],
        observer_10=colour.MSDS_CMFS["CIE 1964 10 Degree Standard Observer"][FINE_WAVELENGTHS],
        daylight=np.array([DAYLIGHT[name][WAVELENGTHS] for name in ("S0", "S1", "S2")]),
        illuminant_names=np.array(names),
        illuminants=np.array([colour.SDS_ILLUMINANTS[name][WAVELENGTHS] for name in names]).round(6),
    )


if __name__ == "__main__":
    main()
