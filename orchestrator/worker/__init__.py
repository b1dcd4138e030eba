"""One worker's side of a campaign, in three processes.

    actor  ── a Ray actor: talks to the driver and watches the run      actor, monitor
      └ fork server ── has a run's solvers imported, and cleans up      launcher, forkserver
          └ run ── a fresh process that solves one problem              child

The actor has Ray's threads, so it cannot fork safely; the fork server has none. A server loads only
what its runs use, so that a run's memory does not depend on the rest of its campaign.
"""
