"""`evaluate estimators`: estimators against measured lights."""
