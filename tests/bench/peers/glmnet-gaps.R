# cv.glmnet with each gap set to the training mean, or to a level of its own. Reports the test RMSE.
suppressMessages(library(glmnet))
train <- data$.train == 1
data$.train <- NULL
for (name in names(data)) {
  if (is.numeric(data[[name]])) data[[name]][is.na(data[[name]])] <- mean(data[[name]][train], na.rm = TRUE)
}
x <- model.matrix(y ~ ., data)[, -1]
set.seed(1)
fit <- timed(cv.glmnet(x[train, ], data$y[train], alpha = settings$alpha))
report(quality = sqrt(mean((predict(fit, x[!train, ], s = "lambda.min") - data$y[!train])^2)))
