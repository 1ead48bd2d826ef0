from pylife.cli import main

raise SystemExit(main())
