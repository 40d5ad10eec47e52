"""The swarm's exploratory defaults."""

from typing import Any

from psolab.arrays import Array
from psolab.swarm.clouds import cloud

EXPLORING: dict[str, Any] = {
    "member": "CP",
    "particles": 200,
    "iterations": 100,
    "dt_jitter": 0.2,
    "on_collapse": "repel",
}


def exploring_cloud(member: str) -> Array:
    return cloud(member, 1.0)
