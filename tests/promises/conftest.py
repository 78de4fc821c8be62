collect_ignore_glob = ["release_*"]  # a program there writes files, so it must run only where a test starts it
