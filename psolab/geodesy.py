"""Degrees on the Earth as metres on a map."""

import numpy as np

from psolab.arrays import Array

_EQUATORIAL_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3  # WGS 84


def centre_of(degrees: Array) -> Array:
    """The mean (longitude, latitude), also across the date line."""
    longitude = np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean(), deg=True)
    return np.array([longitude, degrees[:, 1].mean()]).round(4)


def tangent_plane(degrees: Array, centre: Array) -> Array:
    """East and north on the plane that touches the ellipsoid at the centre."""
    longitude, latitude = np.radians(np.vstack([centre, degrees]).T)
    turn = longitude - longitude[0]
    radius = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    outward = radius * np.cos(latitude) * np.cos(turn)
    polar = radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    north = polar * np.cos(latitude[0]) - outward * np.sin(latitude[0])
    return np.column_stack([radius * np.cos(latitude) * np.sin(turn), north - north[0]])[1:]
