import sys

from milp_prefs.cli.main import main, run_and_exit

if vars(sys.modules["__main__"]) is globals():
    run_and_exit()
raise SystemExit(main())  # Another program, such as a profiler, has run this module and must outlive it.
