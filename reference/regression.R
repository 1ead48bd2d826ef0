# survreg on columns of numbers and of factor codes. The terms are R's own, given by their names.

TERMS <- list(
  additive = ~ age + dose + factor(group),
  interaction = ~ age * factor(group) + log(dose),
  cells = ~ 0 + factor(group) + age,
  origin = ~ 0 + dose,
  curved = ~ poly(age, 2) + splines::bs(dose, df = 4),
  knot = ~ splines::bs(dose, knots = 4),
  slopes = ~ old:dose,
  groups = ~ 0 + old,
  within = ~ old / dose,
  crossed = ~ old * dose,
  comparison = ~ I(age > 60):dose
)

survreg_terms <- function(dist, terms, lower, upper, count, columns, new, levels) {
  frame_of <- function(values) {
    transform(setNames(as.data.frame(values), c("age", "dose", "group")), old = age > 60)
  }
  rows <- frame_of(columns)
  rows$times <- survival::Surv(
    replace(lower, lower == 0, NA), replace(upper, upper == Inf, NA), type = "interval2"
  )
  rows$count <- count
  control <- survival::survreg.control(rel.tolerance = 1e-13, maxiter = 200)
  fit <- survival::survreg(
    update(TERMS[[terms]], times ~ .), rows, weights = count, dist = dist, control = control
  )
  predicted <- predict(fit, frame_of(new), type = "uquantile", p = levels, se.fit = TRUE)
  list(
    coefficients = coef(fit), scale = fit$scale, se = sqrt(diag(vcov(fit))), loglik = fit$loglik[2],
    log_quantiles = predicted$fit, log_quantile_se = predicted$se.fit,
    deviance = residuals(fit, "deviance")
  )
}

# A Weibull regression on one factor, as a user would call it.
survreg_of_factor <- function(time, status, group) {
  fit <- survival::survreg(survival::Surv(time, status) ~ factor(group))
  list(coefficients = coef(fit), se = sqrt(diag(vcov(fit))))
}

# The lung data, and their Weibull regression on age with a scale (1/shape) for each sex.
survreg_of_lung <- function() {
  rows <- survival::lung
  strata <- survival::strata
  control <- survival::survreg.control(rel.tolerance = 1e-13, maxiter = 200)
  fit <- survival::survreg(survival::Surv(time, status) ~ age + strata(sex), rows, control = control)
  list(
    time = rows$time, status = rows$status - 1, age = rows$age, sex = rows$sex,
    coefficients = coef(fit), scale = fit$scale, covariance = vcov(fit), loglik = fit$loglik[2]
  )
}

# A Weibull regression with a natural spline, an offset and sampling weights, and its sandwich errors.
survreg_weighted <- function(time, status, age, dose, weight) {
  control <- survival::survreg.control(rel.tolerance = 1e-13, maxiter = 200)
  fit <- survival::survreg(
    survival::Surv(time, status) ~ splines::ns(age, df = 3) + offset(log(dose)),
    weights = weight, control = control
  )
  # Some versions of survreg leave the weights out of robust = TRUE, so they are asked for here.
  sandwich <- crossprod(residuals(fit, "dfbeta", weighted = TRUE))
  list(coefficients = coef(fit), se = sqrt(diag(sandwich)), loglik = fit$loglik[2])
}

# evd's fits of the generalised extreme-value law with a trend, and of the generalised Pareto law.
extremes <- function(maxima, trend, excesses) {
  control <- list(reltol = 1e-15, maxit = 5000)
  gev <- evd::fgev(maxima, nsloc = data.frame(trend), control = control)
  gpd <- evd::fpot(excesses, 0, control = control)
  list(
    gev = gev$estimate, gev_se = gev$std.err, gev_loglik = -gev$deviance / 2,
    gpd = gpd$estimate, gpd_se = gpd$std.err, gpd_loglik = -gpd$deviance / 2
  )
}
