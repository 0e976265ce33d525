import warnings

import numpy as np
from sklearn.mixture import GaussianMixture

warnings.simplefilter("ignore")
y = np.asarray(data["y"]).reshape(-1, 1)
passes = int(np.ravel(settings["passes"])[0])
# In one dimension every covariance type is the same model, and "spherical" is the fastest.
model = GaussianMixture(
    3, covariance_type="spherical", tol=0, max_iter=passes, reg_covar=0, init_params="random_from_data",
    weights_init=settings["weights"], means_init=np.reshape(settings["means"], (3, 1)),
    precisions_init=1 / np.asarray(settings["variances"]),
)
timed(lambda: model.fit(y))
report(quality=model.score(y) * len(y), units=passes + 1)
