"""The errors that a user can meet. Each message says where, what, and what to do."""


class OatslabError(Exception):
    """Base of every error that is shown without a traceback."""

    exit_status = 1


class InputError(OatslabError):
    """A file, an option or a request is wrong."""

    exit_status = 2


class MeasurementError(OatslabError):
    """A run could not go on."""


class DeviceError(MeasurementError):
    """A device refused a command, reported a fault, or did not do what it was told."""


class LinkError(DeviceError):
    """A reply was lost, late or garbled. The operation may be repeated on a fresh connection."""


class StoppedError(OatslabError):
    """The run was stopped on request."""

    exit_status = 130
