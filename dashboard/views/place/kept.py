"""Keeping a design under a name, and the table that sets the kept ones against the present one."""

from functools import partial

import streamlit as st

from oedcore import InputError, Plan
from oedcore.common import Ints
from oedcore.planning.inputs.saved import LONGEST_NAME, KeptDesign
from oedcore.planning.results.kept import to_keep

from ...state import Visit
from ...widgets import explained, table
from ...words import literal, message
from .headline import shown_goals


def keep_button(visit: Visit, plan: Plan, label: str, name: str = "", sites: Ints | None = None) -> None:
    """By default it keeps the plan's own pins and sites."""
    if st.button(label, key="keep", help="Hold these sites under a name, to compare with other designs."):
        with explained():
            _ask(visit, to_keep(plan, name[:LONGEST_NAME], sites))


@st.dialog("Keep this design")
def _ask(visit: Visit, design: KeptDesign) -> None:
    st.markdown("Its sites stay as they are while you change the settings, and are scored under whatever you ask next.")
    with st.form("keeping", border=False):
        name = st.text_input("Name", design.name, max_chars=LONGEST_NAME)
        years = st.number_input("Years that its sites are measured", 1.0, 1e6, design.years, 1.0, "%g")
        if not st.form_submit_button("Keep it", type="primary"):
            return
    try:
        visit.keep(KeptDesign.of(name, design.positions, years))
    except InputError as error:
        st.warning(message(str(error)))
    else:
        st.session_state["just kept"] = True
        st.rerun()


def show(visit: Visit, plan: Plan) -> None:
    if not plan.request.kept:
        return
    if st.session_state.pop("just kept", False):
        st.toast("Kept. Now change a setting: the table under the map compares the designs.")
    with st.container(key="kept"), explained():
        scores = plan.kept_designs()
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="kept-names"):
            st.markdown("**Kept designs**", width="content")
            for number, kept in enumerate(plan.request.kept):
                remove = partial(_remove, visit, kept)
                style = {"type": "tertiary", "icon": ":material/close:", "icon_position": "right"}
                st.button(literal(kept.name), key=f"remove-kept-{number}", on_click=remove, **style)  # type: ignore[arg-type]
        columns: dict[str, tuple[str, str | None]] = {"design": ("Design", None), "sites": ("Sites", "%d")}
        columns["years"] = "Years", "%g"
        for number, goal in enumerate(shown_goals(plan)):
            label = f"Uncertainty of {goal.label}" + (f" ({goal.units})" if goal.units else "")
            columns["goal_sd" if number == 0 else f"goal_{number + 1}_sd"] = label, "%.3g"
        if "narrowed" in scores:
            scores["narrowed"] *= 100
            columns["narrowed"] = "Parameters narrowed by", "%.1f%%"
        columns["information"] = "Information (nats)", "%.3f"
        table(scores, columns | ({"cost": ("Cost", "localized")} if "cost" in scores else {}))
        towers = ", on top of the existing towers" if len(plan.siting.towers_used) else ""
        st.caption(
            f"All are scored under the present question{towers}, so sites chosen for another one are at a "
            "disadvantage. Export saves them. Trust › Towers or years weighs more towers against more years."
        )
        for note in scores.attrs["notes"]:
            st.caption(message(note))


def _remove(visit: Visit, design: KeptDesign) -> None:
    visit.amend(kept=tuple(kept for kept in visit.request.kept if kept != design))
