# Two Poisson experts under a logistic gate: the best of five random starts.
suppressMessages(library(flexmix))
set.seed(1)
fit <- timed(stepFlexmix(y ~ x, data = data, k = 2, nrep = 5, verbose = FALSE,
                         model = FLXMRglm(family = "poisson"), concomitant = FLXPmultinom(~x)))
report(quality = fit@logLik)
