"""One module for each command, imported when it is asked for."""

COMMANDS = {
    "review": "Look through a folder in the browser, fix what is wrong, and convert",
    "estimate": "Print the light that pictures are under",
    "compare": "One sheet of a picture under several estimators, methods or lights",
    "lut": "Write a correction as a .cube file or a Hald CLUT",
    "list": "List estimators, methods, lights, spaces, formats, editors and presets",
    "demo": "Make a before-and-after picture from the shipped samples",
    "evaluate": "Score estimators, methods and spaces on published data or your own",
    "design": "Derive an adaptation space or basis for --method FILE",
    "completion": "Print the script for shell completion",
}
