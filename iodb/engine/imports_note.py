"""What the footprints of one nation's table make of its trade."""

from iodb.model.labels import CATEGORY, EXPORTS, FACTOR, IMPORTS, REGION, Structure


def imports_note(structure: Structure) -> str:
    """Empty for a table of several regions, in which imports have their own makers."""
    if len(structure.sets[REGION]) > 1:
        return ""
    category_roles = {member.role for member in structure.sets[CATEGORY].values()}
    factor_roles = {member.role for member in structure.sets[FACTOR].values()}
    if IMPORTS in category_roles:
        note = (
            "This table has one region, and its flows include imports. Its footprints count these as if they were made"
            " at home, and so leave out how production abroad differs."
        )
    elif IMPORTS in factor_roles:
        note = (
            "This table has one region, and its imports are a row of costs. Its footprints leave out all that arises"
            " abroad in making them: the column imports is zero, and consumption covers production at home only."
        )
    else:
        note = (
            "This table has one region, and no row or column with the role imports. Its footprints take all that it"
            " uses as made at home, and leave out what arises abroad. If it has imports, mark them with set_role."
        )
    if EXPORTS not in category_roles:
        note += " No column has the role exports, so all final demand counts as the region's consumption."
    return note
