"""The planned day in the user's terms, from which every sheet, page and export is made."""
