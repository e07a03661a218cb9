"""One module per format that oatslab writes. `oatslab.formats.writing` chooses among them."""
