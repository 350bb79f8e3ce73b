"""The networks for camera RGB and other linear pictures, fitted on photos with measured lights."""
