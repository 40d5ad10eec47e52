"""The swarm's exploratory defaults, tuned to bring its count near a calibrated sample.

A swarm that stays hot counts well at a wide tolerance, and leaves a tight one empty. What helps
at both is a weak pull to the global best: each particle then keeps to its own part of the region.
`benchmarks/samplers_study.py` measures these choices against their neighbours.
"""

from typing import Any

from psolab.arrays import Array
from psolab.swarm.clouds import cloud
from psolab.swarm.members import member_name

EXPLORING: dict[str, Any] = {
    "member": "RR",
    "particles": 200,
    "iterations": 100,
    "dt_jitter": 0.2,
    "on_collapse": "repel",
}

_BALANCED, _SELF_RELIANT = (0.5, 1.0, 2.0), (4.0, 8.0, 16.0)  # a_l / a_g
_REACH_AND_RATIOS = {
    "GPSO": (0.9, _BALANCED),
    "CC": (0.85, _BALANCED),
    "CP": (0.85, _SELF_RELIANT),
    "PP": (0.9, _BALANCED),
    "RR": (0.9, _SELF_RELIANT),
}


def exploring_cloud(member: str) -> Array:
    """Rows of (ω, a_g, a_l): the member's cloud, at its own reach and ratios."""
    return cloud(member, *_REACH_AND_RATIOS[member_name(member)])
