"""Leaspy's logistic model for one score. It estimates p0 too, as 1 / (1 + g)."""

import math

import pandas
import torch
from leaspy.io.data import Data
from leaspy.models import LogisticModel

torch.set_num_threads(1)
frame = pandas.DataFrame({"ID": data["id"].astype(int).astype(str), "TIME": data["time"], "y": data["y"]})
visits = Data.from_dataframe(frame)
model = LogisticModel(name="logistic", dimension=1, source_dimension=0)
timed(lambda: model.fit(visits, "mcmc_saem", n_iter=settings["iterations"], seed=1, progress_bar=False))

found = {name: float(value.reshape(-1)[0]) for name, value in model.parameters.items()}
p0 = 1 / (1 + math.exp(found["log_g_mean"]))
spreads = [found[name] for name in ("xi_std", "tau_std", "noise_std")]
report(values=[p0, found["tau_mean"], math.exp(found["log_v0_mean"]), *spreads])
