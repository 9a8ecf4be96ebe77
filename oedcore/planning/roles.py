"""What a side file can be for, each with its placeholder and its help."""

from . import siting

SITE_ROLES = siting.ROLES
GOAL_ROLES = {
    "goal_region": ("GEOFILE", "Take the total only inside these polygons."),
    "goal_table": ("TABLE", "A row for each member, with the column that --goal names."),
}
ROLES = SITE_ROLES | GOAL_ROLES
