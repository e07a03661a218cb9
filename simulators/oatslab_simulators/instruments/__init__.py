"""One module for each wire protocol. A model is registered in the entry-point group `oatslab.simulators`."""
