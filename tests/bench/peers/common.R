# Rscript common.R SCRIPT DATA.csv [NAME=NUMBERS ...]
# Runs a peer's script with `data` (a data frame), `settings` (a list of numeric vectors), timed() and report().
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[2], check.names = FALSE)
settings <- list()
for (pair in strsplit(arguments[-(1:2)], "=")) settings[[pair[1]]] <- as.numeric(strsplit(pair[2], ",")[[1]])

.seconds <- NA

# Evaluates the work under the clock and returns its value. The last call counts.
timed <- function(work) {
  .seconds <<- sum(system.time(work)[c("user.self", "sys.self")])
  work
}

report <- function(quality = NA, units = NA, values = numeric()) {
  json <- function(x) paste(ifelse(is.finite(x), sprintf("%.17g", as.numeric(x)), "null"), collapse = ",")
  cat(sprintf(
    '\n{"seconds":%s,"quality":%s,"units":%s,"values":[%s]}\n',
    json(.seconds), json(quality), json(units), json(values)
  ))
}

source(arguments[1])
