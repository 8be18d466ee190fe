"""The manual's commands that no test can run, each with its reason. All others are run."""

NOT_RUN = {
    "It installs from the network": [
        "make run",
        "make serve",
        "make wheel",
        "make test-oldest",
        "uv tool install --python 3.13 .",
        "pip install .",
        "pip install -e *",
        "pip install",
    ],
    "It is these tests, or is run beside them by .ci/run": [
        "make test",
        "make lint",
        "pytest",
        "pytest tests/habitat -s -k *",
        ".ci/run",
    ],
    "It writes over files in the repository": [
        "make docs",
        "make example",
        "make pictures",
        "python -m tests.interface",
    ],
    "It changes the user's shell": ["uv tool update-shell", "pfgmap --install-completion"],
    "It needs Windows or macOS": [
        "winget install astral-sh.uv",
        "winget install Microsoft.VCRedist.2015+.x64",
        "brew install uv",
    ],
    "It needs root on a server": [
        "apt-get install python3-venv nginx *",
        "adduser --system --group --home /srv/geese geese",
        "python3 -m venv /opt/pfgmap/.venv",
        "/opt/pfgmap/.venv/bin/pip install /opt/pfgmap",
        "/opt/pfgmap/.venv/bin/pfgmap serve *",
        "runuser -u geese -- /opt/pfgmap/.venv/bin/pfgmap links *",
        "systemctl enable --now geese",
        "systemctl restart geese",
        "journalctl -u geese",
        "certbot --nginx -d example.org",
        "#!/bin/sh -e\n*/var/backups/geese*",
    ],
    "It samples for a minute or more; tests/flyway has short runs": [
        "pfgmap flyway fit*",
        "pfgmap flyway reproduce",
    ],
    "A benchmark takes minutes, and may need other programs or real data": [
        "python -m benchmarks.*",
    ],
}
"""A `*` stands for any text."""

NOT_COMMANDS = {"cannot tell"}
"""Spans of code that only look like one."""

OTHER_PROGRAMS_FLAGS = {"--reinstall", "--python"}
"""Named on their own in the manual, and uv's."""
