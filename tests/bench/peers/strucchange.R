# Changes of level, with the package's defaults: at most five, chosen by BIC.
suppressMessages(library(strucchange))
fit <- timed(breakpoints(y ~ 1, data = data))
report(quality = -abs(sum(!is.na(fit$breakpoints)) - 4))
