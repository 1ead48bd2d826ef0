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
