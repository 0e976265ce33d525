# One start, scikit-learn's own k-means, stopped as soon as the remaining gain is under 0.01.
import warnings

import numpy as np
from sklearn.mixture import GaussianMixture

warnings.simplefilter("ignore")
y = np.asarray(data["y"]).reshape(-1, 1)
model = GaussianMixture(3, covariance_type="spherical", tol=0, max_iter=20, reg_covar=0, warm_start=True, random_state=0)


def climb():
    totals = []
    while True:
        totals.append(model.fit(y).lower_bound_ * len(y))
        if len(totals) > 2:
            gain = totals[-1] - totals[-2]
            rate = gain / (totals[-2] - totals[-3])
            if rate < 1 and gain * rate / (1 - rate) < 0.009:
                return


timed(climb)
report(quality=model.score(y) * len(y))
