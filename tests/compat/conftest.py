from notebook_fixtures import *  # noqa: F403

collect_ignore = ["released"]  # or nbval would run them at their defaults
