# Fits by flexsurv, written to standard output as CSV: a case, a name and a number on each line.
library(flexsurv)
show <- function(case, values) {
  cat(sprintf('%s,"%s",%.17g\n', case, names(values), values), sep = "")
}
rows <- transform(veteran, late = pmax(time - 200, 0) / 2)
recurrences <- transform(subset(colon, etype == 1), time = time / 365)
fitted <- function(case, formula, dist, data = rows, ...) {
  fit <- flexsurvreg(formula, data = data, dist = dist, control = list(reltol = 1e-15, maxit = 5000), ...)
  show(case, c(loglik = fit$loglik, fit$res.t[, "est"], se = fit$res.t[, "se"]))
  fit
}
fit <- fitted("shape", Surv(time, status) ~ karno, "weibull", anc = list(shape = ~trt))
new <- data.frame(karno = 60, trt = 2)
show("shape", c(
  rmst = summary(fit, new, type = "rmst", t = 365, ci = FALSE)[[1]]$est,
  hazard_ratio = hr_flexsurvreg(fit, rbind(data.frame(karno = 60, trt = 1), new), t = 100, ci = FALSE)$est
))
fit <- fitted("gengamma", Surv(time, status) ~ karno, "gengamma", anc = list(Q = ~trt))
fit <- fitted("late", Surv(late, time, status) ~ karno, "gengamma")
fit <- fitted("gompertz", Surv(time, status) ~ 1, "gompertz", recurrences)
for (name in c("time", "status", "karno", "trt", "late")) {
  show("veteran", setNames(rows[[name]], rep(name, nrow(rows))))
}
cat(sprintf("version,%s,%s\n", c("R", "flexsurv"), c(as.character(getRversion()), as.character(packageVersion("flexsurv")))), sep = "")
