"""The one state behind a workbench or a lone panel: a Recipe, with its history and the files that keep it.

Nothing here knows of widgets, and nothing here is public.
"""
