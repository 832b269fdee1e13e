"""Whatever a user's function does, the interpreter does not crash, hang or abort.

Each case runs in a process of its own, with a time limit.
"""

import sys
import textwrap

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can fork safely")

SMALL = """
def small(rule="hebb", neurons=100, **keys):
    model = {"kind": "hopfield", "rule": rule}
    sizes = {"neurons": neurons, "networks": 3, "trials": 8, "patterns": {"count": [5, 10]}}
    return sizes | {"model": model} | keys

def signs(count, neurons):
    return np.random.default_rng(1).choice([-1.0, 1.0], (count, neurons))
"""


@pytest.fixture
def run(alone):
    return lambda script, **options: alone(SMALL + textwrap.dedent(script), **options)


# Each gives the projection rule's weights. The factorised matrix is N x N wherever that can be.
LAPACK = {
    "inv": "x.T @ np.linalg.inv(x @ x.T) @ x",
    "solve": "np.linalg.solve(x.T @ x + 1e-6 * np.eye(x.shape[1]), x.T @ x)",
    "eigh": "(v := np.linalg.eigh(x.T @ x)[1][:, -len(x) :]) @ v.T",
    "pinv": "np.linalg.pinv(x) @ x",
    "svd": "(v := np.linalg.svd(x, full_matrices=False)[2]).T @ v",
}


@pytest.mark.parametrize("formula", LAPACK.values(), ids=LAPACK)
def test_a_rule_may_call_lapack(run, formula):
    run(f"""
        def rule(x):
            return {formula}

        for count, neurons in [(150, 300), (200, 400), (350, 700), (500, 1000), (400, 2000)]:
            x = signs(count, neurons)
            expected = Network(x, rule="projection").weights
            assert np.allclose(Network(x, rule=rule).weights, expected, atol=1e-4)
        keys = {{"patterns": {{"count": [150, 200]}}, "networks": 2, "cue": {{"flip": 0.02}}}}
        assert (sweep(small(rule, 400, **keys)).curve["overlap"] > 0.99).all()
    """)


NESTED = {
    "a network": 'Network(x, rule="storkey").weights',
    "a sweep": 'sweep(small("storkey")) and Network(x, rule="storkey").weights',
    "a sweep of a rule": "sweep(small(lambda y: Network(y).weights)) and storkey(x)",
    "a thread": "ThreadPoolExecutor(2).submit(storkey, x).result()",
    "forked processes": 'in_pool("fork", x)',
    "spawned processes": 'in_pool("spawn", x)',
}


@pytest.mark.parametrize("threads", [1, 4])
@pytest.mark.parametrize("weights", NESTED.values(), ids=NESTED)
def test_a_rule_may_call_hopsweep(run, weights, threads, monkeypatch):
    monkeypatch.setenv("RAYON_NUM_THREADS", str(threads))
    run(f"""
        import multiprocessing
        from concurrent.futures import ThreadPoolExecutor

        def storkey(x):
            return Network(x, rule="storkey").weights

        def in_pool(method, x):
            with multiprocessing.get_context(method).Pool(1) as pool:
                return pool.apply(storkey, [x])

        def rule(x):
            return {weights}

        if __name__ == "__main__":
            keys = {{"networks": 2, "cue": {{"flip": 0.3}}}}
            expected = sweep(small("storkey", 400, **keys)).curve["overlap"]
            assert np.array_equal(sweep(small(rule, 400, **keys)).curve["overlap"], expected)
            assert np.allclose(Network(signs(5, 400), rule=rule).weights, storkey(signs(5, 400)))
    """)


def test_a_rule_may_call_hopsweep_while_a_gpu_runs_the_sweep(run, gpu):
    run("""
        rule = lambda x: Network(x, rule="storkey", backend="gpu").weights
        assert (sweep(small(rule), backend="gpu").curve["overlap"] == 1).all()
    """)


def test_a_rule_runs_on_the_callers_thread(run):
    run("""
        import threading

        threads = set()

        def rule(x):
            threads.add(threading.current_thread())
            return x.T @ x

        sweep(small(rule))
        Network(signs(3, 50), rule=rule)
        assert threads == {threading.main_thread()}
    """)


@pytest.mark.parametrize(
    "call", ["sweep(small(rule), out='out')", "Network(signs(3, 50), rule=rule)"]
)
def test_a_rule_may_exit(run, call):
    run(f"import sys\nrule = lambda x: sys.exit(7)\n{call}", status=7)


INTERRUPT = """
import os, signal, threading, time

signal.signal(signal.SIGINT, signal.default_int_handler)

def interrupted(call, after=0.5):
    '''Checks that Ctrl-C ends the call within a second, and its work too.'''
    sent = []
    def send():
        sent.append(time.monotonic())
        os.kill(os.getpid(), signal.SIGINT)
    threading.Timer(after, send).start()
    try:
        call()
    except KeyboardInterrupt:
        pass
    else:
        raise AssertionError("it ended before Ctrl-C")
    # Processor time does not depend on the machine's load, as the time on the clock does.
    before = time.process_time()
    time.sleep(1.5)
    spent = time.process_time() - before
    assert spent < 1.0, f"it worked on for {spent} s"
"""


@pytest.mark.parametrize(
    "call", ["sweep(small(rule), out='out')", "Network(signs(3, 50), rule=rule)"]
)
@pytest.mark.parametrize("slow", ["time.sleep(60)", "while True: np.linalg.inv(np.eye(300))"])
def test_ctrl_c_in_a_slow_rule_and_then_the_end_of_the_script(run, call, slow):
    run(f"""{INTERRUPT}
def rule(x):
    {slow}

log = open("log.txt", "w")
log.write("kept")
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    {call}
except KeyboardInterrupt:
    pass
""")
    with open("log.txt") as log:
        assert log.read() == "kept"


SLOW_LEARNING = {
    "storkey": "signs(6000, 6000), rule='storkey'",
    "projection": "signs(5000, 6000), rule='projection'",
    "clipped": "signs(4000, 12000).astype('i1'), rule='clipped'",
    "dreaming": "signs(5000, 6000), rule='dreaming'",
    "perceptron": "signs(3000, 1500), rule='perceptron', margin=3, epochs=100000",
    "minover": "signs(3000, 2000), rule='minover'",
    "probability-flow": "signs(3000, 3000), rule='probability-flow'",
    "unlearning": "signs(600, 2000), rule='unlearning', dreams=10**7",
    "sequence": "signs(4000, 12000).astype('i1'), rule='sequence', connectivity=0.5",
    "ndram": "signs(2500, 3000), kind='ndram'",
    "softmax": "signs(60000, 300), kind='softmax'",
}


@pytest.mark.parametrize("arguments", SLOW_LEARNING.values(), ids=SLOW_LEARNING)
def test_ctrl_c_stops_learning(run, arguments):
    run(f"""{INTERRUPT}
def prepare(patterns, **keys):
    return lambda: Network(patterns, **keys)

interrupted(prepare({arguments}), after=1.0)
sweep(small(), out="out")
""")


def test_ctrl_c_stops_a_long_recall(run):
    run(f"""{INTERRUPT}
network = Network(signs(5, 2000), temperature=2, max_steps=1_000_000, backend="cpu")
interrupted(lambda: network.recall(signs(50, 2000)))
assert network.recall(signs(1, 2000), max_steps=1).steps == [1]
""")


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
@pytest.mark.parametrize(
    "rule", ["'hebb'", "lambda x: [np.linalg.inv(np.eye(99)) for _ in range(10**6)]"]
)
def test_the_script_may_end_while_a_daemon_thread_sweeps(run, rule, backend, request):
    if backend == "gpu":
        request.getfixturevalue("gpu")
    ran = run(f"""
        import threading, time

        scenario = small({rule}, trials=10**7)
        keys = {{"backend": "{backend}"}}
        threading.Thread(target=sweep, args=[scenario], kwargs=keys, daemon=True).start()
        time.sleep(1)
    """)
    assert ran.stderr == ""


def test_the_script_may_end_while_daemon_threads_recall(run):
    run("""
        import threading, time

        network, cue = Network(signs(5, 500)), signs(1, 500)

        def recall_for_ever():
            while True:
                network.recall(cue)

        for _ in range(3):
            threading.Thread(target=recall_for_ever, daemon=True).start()
        time.sleep(0.3)
    """)


def test_a_pool_forked_during_a_sweep_leaves_the_folder_free_and_works(run):
    run("""
        import multiprocessing

        pools = []

        def overlap(neurons):
            return sweep(small(lambda x: Network(x).weights, neurons)).curve["overlap"][0]

        def fork_a_pool(share):
            if share > 0 and not pools:
                pools.append(multiprocessing.get_context("fork").Pool(2))

        scenario = small(neurons=1000, trials=2000, cue={"flip": 0.2})
        first = sweep(scenario, out="out", progress=fork_a_pool)
        again = sweep(scenario, out="out")
        assert np.array_equal(first.curve["overlap"], again.curve["overlap"])
        assert pools[0].map(overlap, [200, 300]) == [1, 1]
        pools[0].terminate()
    """)


def test_a_child_that_returns_from_its_rule_gets_an_error(run):
    run("""
        import os

        children = []

        def rule(x):
            children.append(os.fork())
            return x.T @ x

        try:
            Network(signs(3, 50), rule=rule)
        except RuntimeError as error:
            os._exit(5 if "forked" in str(error) else 6)
        assert os.waitstatus_to_exitcode(os.waitpid(children[0], 0)[1]) == 5
    """)


POOLS = {
    "fork": 'multiprocessing.get_context("fork").Pool(2).starmap(settle, jobs)',
    "spawn": 'multiprocessing.get_context("spawn").Pool(2).starmap(settle, jobs)',
    "joblib": "joblib.Parallel(2)(joblib.delayed(settle)(*job) for job in jobs)",
    "threads": 'joblib.Parallel(2, "threading")(joblib.delayed(settle)(*job) for job in jobs)',
}


@pytest.mark.parametrize("spread", POOLS.values(), ids=POOLS)
def test_workers_take_a_network_and_sweep(run, spread):
    run(f"""
        import multiprocessing
        import joblib

        def settle(network, cues):
            curve = sweep(small(lambda x: x.T @ x, 200)).curve
            return network.recall(cues).states, curve["overlap"].tolist()

        if __name__ == "__main__":
            patterns = signs(8, 300)
            network = Network(patterns, rule=lambda x: np.linalg.pinv(x) @ x)
            cues = patterns * np.where(np.arange(300) % 10 == 0, -1, 1)
            jobs = [(network, cues[:4]), (network, cues[4:])]
            states, overlaps = zip(*{spread})
            assert np.array_equal(np.vstack(states), patterns) and overlaps == ([1, 1], [1, 1])
    """)


def test_ctrl_c_stops_a_sweep_in_a_forked_child(run):
    run(f"""{INTERRUPT}
Network(signs(3, 50))
if (child := os.fork()) == 0:
    model = {{"kind": "hopfield", "temperature": 2, "max_steps": 1_000_000}}
    interrupted(lambda: sweep(small(neurons=2000, model=model)))
    os._exit(0)
assert os.waitpid(child, 0)[1] == 0
""")
