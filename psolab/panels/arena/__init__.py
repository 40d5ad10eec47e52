"""The swarm arena: a live swarm on a landscape, steered from the stability map."""

from psolab.panels.arena.panel import ArenaPanel

__all__ = ["ArenaPanel"]
