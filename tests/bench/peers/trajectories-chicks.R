# The best model that a user finds by hand for the chicks: a logistic with three random effects,
# started from the pooled fit. Without returnObject nlme gives no result when they are correlated.
library(nlme)
data$id <- factor(data$id)
fit <- timed(suppressWarnings(nlme(
  y ~ SSlogis(time, Asym, xmid, scal),
  data = data,
  fixed = Asym + xmid + scal ~ 1,
  random = if (settings$correlated) Asym + xmid + scal ~ 1 else pdDiag(Asym + xmid + scal ~ 1),
  groups = ~id,
  start = coef(nls(y ~ SSlogis(time, Asym, xmid, scal), data)),
  control = nlmeControl(returnObject = TRUE)
)))
report(quality = logLik(fit))
