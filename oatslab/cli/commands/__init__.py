"""One module per command, with `describe(parser, words)` and `execute(arguments, stop)`."""

COMMANDS = {
    "demo": "Measure on the simulated site and chamber, and compare the results with the truth.",
    "init": "Copy the bundled stations and plans to a folder, to edit.",
    "doctor": "Connect to each device of a station and report on it.",
    "check": "Check a plan against a station, connecting to nothing.",
    "run": "Measure a plan into a new session, then run its analysis.",
    "resume": "Measure the points that a session lacks.",
    "replay": "Run a recorded session through the engine again, offline.",
    "info": "Show a session's state and provenance.",
    "import": "Make a session from other software's files.",
    "export": "Write a session's readings as a table, Touchstone files or MSI patterns.",
    "convert": "Show a result or a table of factors, gains or losses, or write it in another format.",
    "analyze": "Turn sessions or tables into a result.",
    "calc": "Theory that needs no measurement.",
    "compare": "Put two results side by side.",
    "report": "Write a session's result, set-up and log as one HTML page.",
    "certificate": "Write a calibration certificate as a PDF.",
    "verify": "Check that a session's readings are unchanged, and recompute its results.",
    "simulate": "Serve a station's simulated devices on loopback until interrupted.",
    "console": "Open the operator's page, on 127.0.0.1.",
}
