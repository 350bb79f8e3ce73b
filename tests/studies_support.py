"""Data for the tests of the studies and designs."""

import re

import numpy as np

from rebalance.stages.floor.colour.colorimetry import D65, von_kries
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.support.extras import colour_science
from support import shared

colour = colour_science()

THESIS_SETS = (
    "lam.da,helson.ca,CSAJ.da,lutchi.da,lutchi.dd,lutchi.dw,Kuo.da,Kuo.dt,"
    "RIT.1,RIT.2,RIT.3,RIT.4,Brene.p1,Brene.p8,Brene.p4,Brene.p6"
)
LAM_WHITES = {"source": "111.16,100,35.19", "target": "94.83,100,107.38"}
HEADER = "set,X_test,Y_test,Z_test,X_ref,Y_ref,Z_ref,Xw_test,Yw_test,Zw_test,Xw_ref,Yw_ref,Zw_ref"


def luo_rhodes():
    return shared("appearance/luo_rhodes_1999.csv")


def appendix_c():
    """(3 metrics, 16 sets, 5 methods, RMS mean min max p), read from the thesis."""
    text = shared("../papers/susstrunk-2005-computing-chromatic-adaptation.txt").read_text(encoding="utf-8")
    rows = []
    for line in text[text.rindex("Table C.1: RMS") : text.rindex("Table C.3: RMS") + 9000].split("\n"):
        cells = line.split("\t")[1:]
        if re.match(r"(RMS|mean|min|max) .*\t", line):
            rows.append([float(cell) for cell in cells if cell.strip()])
        elif "-value\t" in line:
            indented = len(cells) > 5 and not cells[0]
            rows.append([float(cell.strip() or "nan") for cell in [*cells[indented:], ""][:5]])
    return np.reshape(rows, (3, 16, 5, 5)).swapaxes(2, 3)


def figures(table):
    """A table's numbers, with NaN for a blank."""
    return np.array([[cell for cell in row if not isinstance(cell, str)] for row in table.rows], dtype=float)


def pairs_text(sensors, lights=("A",)):
    """A table of ColorChecker colours whose matches follow von Kries in `sensors` exactly."""
    chart = colour.xyY_to_XYZ(list(colour.CCS_COLOURCHECKERS["ColorChecker 2005"].data.values()))
    lines = [HEADER]
    for name in lights:
        white = cie_light(name).xyz
        for test, reference in zip(chart @ von_kries(D65, white, sensors).T, chart, strict=True):
            lines.append(",".join([name, *(f"{100 * x:.5f}" for x in (*test, *reference, *white, *D65))]))
    return "\n".join(lines) + "\n"


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def spectra_file(path, nm, columns):
    table = np.column_stack([nm, *columns.values()])
    np.savetxt(path, table, "%.6g", ",", header=",".join(["nm", *columns]), comments="")
    return path


def nikon_file(path):
    camera = colour.MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"]
    return spectra_file(path, camera.wavelengths, dict(zip("RGB", camera.values.T, strict=True)))
