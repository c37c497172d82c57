"""One module a sheet, named `sheet_NN`. Its `Exercise` classes stand in the order of the sheet."""
