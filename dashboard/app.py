"""The script that Streamlit runs for each visitor and each change."""

from oedcore.dashboard.jobs import page_running
from oedcore.dashboard.shell import run

with page_running():
    run()
