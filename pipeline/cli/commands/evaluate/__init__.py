"""`rebalance evaluate`: one module for each study."""

STUDIES = {
    "estimators": "Angular error on photos whose light was measured",
    "appearance": "Colour differences on corresponding-colour data",
    "relighting": "Error against spectral ground truth",
    "space": "Gamut, hue constancy and ratio stability of an RGB space",
}
