"""One fault at a time on a standing cluster, with a close look at what each one costs."""

import time

from storage import Store
from tests.rehearsal.campaign import Campaign
from tests.rehearsal.lab import assert_no_worker_left, say, until
from tests.rehearsal.standing import Standing

_SHORT_CUT_S = 20
"""Long enough for a worker to close its end of the connection, too short for Ray to lose a node."""
_MOST_IDLE_S = 45
"""TCP may wait as long again as the cut lasted. Ray by itself waits five minutes."""


def link():
    """A worker's link is cut for 20 s, and then until Ray has given the host up."""
    cluster, campaign = Standing(), Campaign(seeds=4)
    driver, node = cluster.run(campaign), cluster.nodes[1]
    until(lambda: len(campaign.starts()) == 4, "four runs")
    finishing, lasting = (start for start in campaign.starts() if start["host"] == node.name)
    cut_at = time.monotonic()
    node.unplug()
    campaign.finish(finishing)
    time.sleep(cut_at + _SHORT_CUT_S - time.monotonic())
    assert "on n2, not heard from for" in campaign.status(), campaign.status()
    node.plug_in()
    mended_at = time.monotonic()
    campaign.row_of(finishing)
    until(lambda: len(campaign.starts()) == 5, "the next run on n2")
    idle_s = time.monotonic() - mended_at
    say(f"n2 was at work again {idle_s:.0f} s after a cut of {mended_at - cut_at:.0f} s")
    assert idle_s < _MOST_IDLE_S
    campaign.finish(lasting)
    for start in (finishing, lasting):
        assert (campaign.row_of(start)["host"], campaign.row_of(start)["attempt"]) == ("n2", 1)
    samples = Store(campaign.out).progress().group_by("run_id").last()
    assert samples.sort("run_id")["upper_bound"].equals(
        campaign.rows().sort("run_id")["upper_bound"]
    )
    say("the cut lost nothing: one run finished during it, and one went on")

    until(lambda: len(campaign.starts()) == 6, "the next runs")
    stranded = campaign.starts()[4:]
    node.unplug()
    until(lambda: "node n2 was lost" in campaign.status(), "the node's loss")
    node.plug_in()
    campaign.await_hosts([node], after=6)
    say("after the long cut, n2 is at work again")
    campaign.finish_all()
    driver.ends()
    campaign.verify()
    assert [campaign.row_of(start)["attempt"] for start in stranded] == [2, 2]
    assert len(campaign.starts()) == campaign.size + 2
    assert_no_worker_left(cluster.nodes)


def head():
    """Ray's head is killed and restarted, and later its whole host, with the driver."""
    cluster, campaign = Standing(), Campaign(seeds=4)
    driver = cluster.run(campaign)
    until(lambda: len(campaign.starts()) == 4, "four runs")
    early, *late = campaign.starts()[:3]
    campaign.finish(early)
    campaign.row_of(early)
    cluster.head.processes(matching="gcs_server")[0].kill()
    campaign.finish(*late)
    assert [campaign.row_of(start)["attempt"] for start in late] == [1, 1]
    say("the runs that finished without a head are stored")
    until(lambda: driver.poll() is not None, "the driver to give up")
    assert driver.returncode, driver.output

    cluster.kill_head()
    before = len(campaign.starts())
    cluster.start_head()
    cluster.run(campaign)
    start = campaign.await_hosts(cluster.nodes, after=before)["n1"]
    campaign.finish(start)
    campaign.row_of(start)
    say("the same command has resumed on a new head")

    cluster.head.power_off()
    cluster.head.power_on()
    cluster.start_head()
    assert_no_worker_left(cluster.nodes)
    campaign.finish_all()
    cluster.run(campaign).ends()
    campaign.verify()
    assert len(campaign.ends()) == campaign.size
    assert_no_worker_left(cluster.nodes)


def licence():
    """Gurobi's token server is out of reach for one host, and then for both."""
    cluster, campaign = Standing(), Campaign(seeds=6, solvers=["gurobi"])
    first, second = cluster.nodes
    cluster.license(first)
    with cluster.token_server_down(second):
        driver = cluster.run(campaign)
        until(lambda: len(campaign.starts()) == 2, "two runs")
        until(lambda: "node n2 cannot be used for gurobi" in campaign.status(), "n2's trouble")
        with cluster.token_server_down(first):
            campaign.finish_all()
            until(lambda: campaign.status().count("token server") == 2, "n1's trouble")
            time.sleep(45)
            assert driver.poll() is None, driver.output
            assert campaign.rows().select("host", "status").rows() == [("n1", "optimal")] * 2
            say(f"45 s into the outage:\n{campaign.status()}")
    assert "waiting to try again" in driver.ends()
    assert set(campaign.verify()["attempt"]) == {1}
    assert len(campaign.starts()) == campaign.size
    assert_no_worker_left(cluster.nodes)
