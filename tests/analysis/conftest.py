from notebook_fixtures import *  # noqa: F403
