"""Processes: their parameters, their theory and their simulation."""

from replicate.models.base import Model
from replicate.models.car import CAR
from replicate.models.carma import CARMA
from replicate.models.ctar import CTAR
from replicate.models.nlcar import NLCAR
from replicate.models.sdde import SDDE

MODELS: dict[str, type[Model]] = {model.kind: model for model in (CAR, CTAR, CARMA, SDDE, NLCAR)}
