"""Plain EM with full covariances from the shared start: given means, equal weights, unit covariances."""

import warnings

import numpy
from sklearn.mixture import GaussianMixture

warnings.simplefilter("ignore")
x = numpy.column_stack(list(data.values()))
means = numpy.reshape(settings["means"], (-1, x.shape[1]))
k = len(means)
model = GaussianMixture(
    k,
    tol=0,
    reg_covar=0,
    max_iter=settings["passes"],
    init_params="random_from_data",
    weights_init=numpy.full(k, 1 / k),
    means_init=means,
    precisions_init=numpy.tile(numpy.eye(x.shape[1]), (k, 1, 1)),
)
timed(lambda: model.fit(x))
# Like ours, its last E step only scores the result.
report(quality=model.score(x) * len(x), units=model.n_iter_ + 1)
