"""The examples that end each command's `--help`: what each is for, and its command lines."""

EXAMPLES = {
    "": {
        "See it work, with no data of your own": "demo\nui",
        "Find the best rule for your own orders and couriers": (
            "init orders.csv couriers.csv\n"
            "ingest scenario.toml --name city\n"
            "choose city --window 1d"
        ),
        "See the options of a command, and examples": "choose --help",
    },
    "init": {
        "Describe a table of orders and a table of couriers": "init orders.csv couriers.csv",
        "Describe calls that one pool of agents answers": "init calls.csv --out desk.toml",
    },
    "ingest": {
        "Check how a scenario is read, and then store it": (
            "ingest scenario.toml --dry-run\ningest scenario.toml --name city"
        ),
        "Store which courier may serve which zone, at eight jobs each": (
            "ingest pairs.csv --columns zone,courier --capacity 8"
        ),
        "Store bids, with each advertiser's budget from a second table": (
            "ingest bids.csv --value bid --supply budgets.csv"
        ),
        "Store a public graph": "ingest socfb-Caltech36.mtx --name Caltech36",
    },
    "generate": {"Store one random graph": "generate erdos-renyi -p n=200 -p c=3 --name small"},
    "demo": {"Run the demo, and then explore its results": "demo\nui"},
    "choose": {
        "Replay a scenario day by day": "choose city --window 1d",
        "Replay a log of arrivals on a stored graph, day by day": (
            "choose pairs --log orders.csv --window 1d"
        ),
        "Measure the gain over the rule that you use today": (
            "choose city --window 1d --baseline LongestIdle"
        ),
        "Judge run 3 again, without running anything": "choose --run 3",
    },
    "run": {
        "Compare the paper's algorithms as a random graph gets denser": (
            "run erdos-renyi -p c=1:9:2 --trials 20"
        ),
        "Compare two algorithms on a stored graph": "run Caltech36 -a ranking,foresight",
        "See what more patience would change": "run city --window 1d -p patience=0,2m,10m",
        "Run an experiment file": "run experiment.toml",
    },
    "ui": {
        "Open the app in your browser": "ui",
        "Serve it on another port, and open nothing": "ui --port 8600 --no-browser",
    },
    "report": {
        "Write the latest run to the folder report": "report",
        "Size the figures of run 3 for a paper, with one algorithm standing out": (
            "report 3 --out figures --size column --highlight Foresight"
        ),
    },
    "matching": {
        "Save who served whom in the first trial of run 3": "matching 3 -a Nearest --format csv",
        "See the best matching in hindsight": "matching 3 -a OPT --trial 5",
    },
    "sql": {
        "List the ratios of run 3": 'sql "SELECT algorithm, ratio FROM ratios WHERE run_id = 3"'
    },
    "algorithms": {
        "See what each one does": "algorithms",
        "Read about one": "algorithms TimePrices",
        "Get every fact about those for graphs": "algorithms --format csv",
    },
    "families": {"List the families, and run one": "families\nrun zipf -p n=500"},
    "graphs": {"List them with all their statistics": "graphs --format csv"},
    "runs": {"List them with all their settings": "runs --format json"},
    "reproduce": {
        "Run the table that needs no data": "reproduce stand-alone",
        "Run the whole paper quickly": "reproduce all --download --trials 5",
    },
    "ceiling": {"See how much is left to gain on a stored graph": "ceiling Caltech36"},
    "worst": {
        "Find a small graph and an order that defeat Ranking": "worst -a ranking -n 5",
        "Find the worst order of a stored graph": "worst Caltech36 -a ranking",
    },
    "stop": {"Stop run 3 from another terminal": "stop 3"},
    "resume": {"Finish run 3 on two cores": "resume 3 --jobs 2"},
    "rename": {"Name run 3, and then use the name": "rename 3 march\nreport march"},
    "delete": {"Delete run 3": "delete 3"},
    "export": {"Write a stored graph as a table": "export Caltech36 caltech.csv"},
    "rename-graph": {"Give a scenario a better name": "rename-graph scenario city"},
    "delete-graph": {"Delete a stored graph": "delete-graph Caltech36"},
}
