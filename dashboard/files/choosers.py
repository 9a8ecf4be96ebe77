"""The controls that choose an ensemble's files and its table of parameters."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from ..server import launch
from ..widgets import bound
from ..words import literal
from .sources import DataSource, folder_files
from .uploads import keep_uploads, uploader


def choose_source(name: str, source: DataSource, use: Callable[[DataSource], None]) -> None:
    """Upload an ensemble and its parameters, or pick them from the launch folder."""
    text = "NetCDF: one file, one for each member or model, or a saved model."
    uploader("Upload an ensemble", name, lambda files: use(DataSource(keep_uploads(files))), several=True, help=text)
    if listed := folder_files(launch.current.folder):
        picked = [file.listed_as for file in source.files if file.listed_as in listed]
        bound(
            st.multiselect,
            "Or pick from the folder",
            f"{name}-files",
            picked,
            lambda names: use(DataSource(tuple(listed[each] for each in names))),
            options=list(listed),
        )
    if source.files:
        choose_parameters(name, source, use)


def choose_parameters(name: str, source: DataSource, use: Callable[[DataSource], None]) -> None:
    text = "Only if they are not in the ensemble's file: a table with a row for each member, or NetCDF."
    uploader(
        "Upload its parameters",
        f"{name}-parameters",
        lambda files: use(replace(source, parameters=keep_uploads(files)[0])),
        help=text,
    )
    if tables := folder_files(launch.current.folder, tables=True):
        chosen = source.parameters.listed_as if source.parameters and source.parameters.listed_as in tables else ""
        bound(
            st.selectbox,
            "Or pick them from the folder",
            f"{name}-table",
            chosen,
            lambda each: use(replace(source, parameters=tables.get(each))),
            options=["", *tables],
            format_func=lambda each: each or "None",
        )
    if source.parameters:
        st.button(
            f"Remove {literal(source.parameters.path.name)}",
            key=f"{name}-remove",
            on_click=use,
            args=(replace(source, parameters=None),),
        )
