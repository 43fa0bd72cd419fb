"""Processes: their parameters, their theory and their simulation."""

from replicate.models.base import Process
from replicate.registry import Registry

MODELS = Registry[Process](
    __name__,
    {
        "car": "car.CAR",
        "ctar": "ctar.CTAR",
        "carma": "carma.CARMA",
        "sdde": "sdde.SDDE",
        "nlcar": "nlcar.NLCAR",
    },
)
__getattr__ = MODELS.by_name
