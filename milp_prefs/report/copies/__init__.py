"""The two copies of a report that a page or a workbook can hold: the organiser's, and the one that goes round.

The public copy is not the full one with parts taken out. It is built up from the few things that everybody may see,
so whatever is added to a document stays private until a function here asks for it.
"""
