# The same model, with p0 = 0, started at the true t0 and v0.
library(nlme)
data$id <- factor(data$id)
# Timed after a first run, as our side is.
for (run in 1:2) fit <- timed(nlme(
  y ~ exp(logSpeed) * (time - onset),
  data = data,
  fixed = logSpeed + onset ~ 1,
  random = pdDiag(logSpeed + onset ~ 1),
  groups = ~id,
  start = c(log(settings$v0), settings$t0),
  method = "ML",
  control = nlmeControl(returnObject = TRUE)
))
means <- fixef(fit)
spreads <- sqrt(diag(as.matrix(fit$modelStruct$reStruct[[1]]))) * fit$sigma
report(values = c(0, means[["onset"]], exp(means[["logSpeed"]]), spreads, fit$sigma))
