"""The subcommands of ``eyekit-nb``. Each has ``add_arguments(parser)`` and ``run(arguments)``."""
