/* The method of `pylife.optimisation.minimiser`, for one problem after another, in P parameters.
 *
 * The reasons for each rule are given there and in `quadratic`, under the same names. A test holds
 * the two to the same steps.
 */
#include <math.h>

#define EACH(i) for (int i = 0; i < P; i++)
#define EACH_PART for (const Part *part = problem->parts; part < problem->parts + problem->count; part++)
#define SUMS (1 + P + P * (P + 1) / 2)
#define FIRST_RADIUS 1.0
#define MAX_RADIUS 4.0
#define NOISE 1e-15

typedef double Matrix[P][P];
typedef struct { double value, gradient[P]; Matrix curvature; } Evaluation;
typedef struct { const double *low, *high; } Box;
typedef struct { double gain, move, floor; long iterations, newton; } Rules;
typedef struct {
    int (*prepare)(const double *data, long n, const double *constants, double *work);
    int (*sum)(const double *theta, long n, const double *constants, double *work, double *sums);
    const double *data;
    double *work;
    long stride, n;
} Part;
/* `row` is the sample that is prepared. A part that declines it, or a point, sets one of the flags. */
typedef struct {
    const Part *parts;
    const double *constants;
    double n;
    long count, row, unprepared, declined;
} Problem;
enum { STOPPED, CONVERGED, DECLINED };

static double larger(double a, double b) { return a > b || a != a ? a : b; }
static double smaller(double a, double b) { return a < b || a != a ? a : b; }

static double dot(const double *a, const double *b) {
    double total = 0;
    EACH(i) total += a[i] * b[i];
    return total;
}

static void move_within(Box box, const double *from, const double *step, double *to) {
    EACH(i) to[i] = smaller(larger(from[i] + step[i], box.low[i]), box.high[i]);
}

static void choose(Problem *problem, long row) {
    problem->declined = 0;
    if (row == problem->row) return;
    problem->row = row, problem->unprepared = 0;
    EACH_PART problem->unprepared |= part->prepare(part->data + row * part->stride, part->n, problem->constants, part->work);
}

/* The sums are the value, the gradient, and the curvature's lower triangle by rows. */
static Evaluation evaluated(Problem *problem, const double *theta) {
    double sums[SUMS] = {0}, own[SUMS], *next = sums;
    EACH_PART {
        if (problem->unprepared || part->sum(theta, part->n, problem->constants, part->work, own)) {
            problem->declined = 1;
            return (Evaluation){.value = HUGE_VAL};
        }
        for (int k = 0; k < SUMS; k++) sums[k] += own[k];
    }
    Evaluation found = {.value = *next++};
    double total = found.value;
    EACH(i) total += found.gradient[i] = *next++;
    EACH(i) {
        for (int j = 0; j <= i; j++) found.curvature[i][j] = found.curvature[j][i] = *next++;
        total += found.curvature[i][i];
    }
    return isfinite(total) ? found : (Evaluation){.value = HUGE_VAL};
}

static Evaluation with_hessian(Problem *problem, const double *theta, Box box) {
    Evaluation centre = evaluated(problem, theta);
    Matrix rough;
    double trust[P];
    int failed = 0;
    EACH(i) {
        double steepness = sqrt(centre.curvature[i][i] / problem->n), step[P] = {0}, up[P], down[P];
        step[i] = 1e-5 / smaller(larger(steepness, 1), 1e6);
        move_within(box, theta, step, up);
        step[i] = -step[i];
        move_within(box, theta, step, down);
        Evaluation above = evaluated(problem, up), below = evaluated(problem, down);
        double width = up[i] > down[i] ? up[i] - down[i] : HUGE_VAL;
        EACH(j) rough[i][j] = (above.gradient[j] - below.gradient[j]) / width;
        trust[i] = theta[i] <= box.low[i] || theta[i] >= box.high[i] ? 1e-12 : 1;
        failed |= isinf(above.value) || isinf(below.value);
    }
    EACH(i) EACH(j) centre.curvature[i][j] =
        failed ? 0 : (trust[i] * rough[i][j] + trust[j] * rough[j][i]) / (trust[i] + trust[j]);
    return centre;
}

/* Jacobi's rotations leave the eigenvalues on the diagonal, and the eigenvectors as rows. Those of
 * one round share no row, so the processor can overlap them.
 */
static void diagonalise(Matrix a, Matrix vectors) {
    EACH(i) EACH(j) vectors[i][j] = i == j;
    for (int sweep = 0, turned = 1; turned && sweep < 30; sweep++) {
        turned = 0;
        for (int round = 1; round < 2 * P - 1; round++) EACH(i) {
            int j = i ^ round;
            if (j < i || j >= P) continue;
            double b = a[i][j], gap = 0.5 * (a[i][i] - a[j][j]);
            if (!(fabs(b) > 1e-8 * smaller(fabs(a[i][i]), fabs(a[j][j])))) continue;
            double ratio = gap / b, tangent = 1 / (ratio + copysign(sqrt(1 + ratio * ratio), ratio));
            double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
            EACH(k) {
                double x = vectors[i][k], y = vectors[j][k];
                vectors[i][k] = cosine * x + sine * y, vectors[j][k] = cosine * y - sine * x;
                if (k == i || k == j) continue;
                x = a[i][k], y = a[j][k];
                a[i][k] = a[k][i] = cosine * x + sine * y, a[j][k] = a[k][j] = cosine * y - sine * x;
            }
            a[i][i] += tangent * b, a[j][j] -= tangent * b, a[i][j] = a[j][i] = 0;
            turned = 1;
        }
    }
}

/* Newton's step by elimination, which is several times quicker than through the eigenvectors. Says
 * whether the model is clearly positive definite, without which the step is of no use.
 */
static int newton_step(Matrix model, const double *gradient, double *step) {
    Matrix a;
    double inverse[P];
    EACH(i) {
        step[i] = -gradient[i];
        EACH(j) a[i][j] = model[i][j];
    }
    EACH(i) {
        if (!(a[i][i] > 1e-12 * model[i][i] + 1e-20)) return 0;
        inverse[i] = 1 / a[i][i];
        for (int j = i + 1; j < P; j++) {
            double factor = a[i][j] * inverse[i];
            step[j] -= factor * step[i];
            for (int k = j; k < P; k++) a[j][k] -= factor * a[i][k];
        }
    }
    for (int i = P - 1; i >= 0; i--) {
        for (int j = i + 1; j < P; j++) step[i] -= a[i][j] * step[j];
        step[i] *= inverse[i];
    }
    return 1;
}

static int damped_solve(Matrix model, const double *gradient, double radius, double *step) {
    if (newton_step(model, gradient, step) && dot(step, step) <= radius * radius) return 0;
    Matrix vectors;
    double values[P], rotated[P], parts[P], damping = 0;
    diagonalise(model, vectors);
    EACH(i) {
        values[i] = fabs(model[i][i]) + 1e-30;
        rotated[i] = dot(vectors[i], gradient);
        parts[i] = rotated[i] / values[i];
    }
    int damped = dot(parts, parts) > radius * radius;
    if (damped) {
        EACH(i) damping = larger(damping, fabs(rotated[i]) / radius - values[i]);
        for (int turn = 0; turn < 3; turn++) {
            double slope = 1e-300;
            EACH(i) parts[i] = rotated[i] / (values[i] += damping);
            EACH(i) slope += parts[i] * parts[i] / values[i];
            double squared = dot(parts, parts) + 1e-300;
            damping = larger(sqrt(squared) / radius - 1, 0) * squared / slope;
        }
    }
    EACH(i) step[i] = 0;
    EACH(i) EACH(j) step[j] -= parts[i] * vectors[i][j];
    return damped;
}

static int best_step(Matrix model, const double *gradient, const double *theta, Box box,
                     double radius, double *step) {
    int at_low[P], at_high[P], held[P], damped, outward;
    EACH(i) {
        at_low[i] = theta[i] <= box.low[i], at_high[i] = theta[i] >= box.high[i];
        held[i] = (at_low[i] && gradient[i] >= 0) || (at_high[i] && gradient[i] <= 0);
    }
    do {
        Matrix reduced;
        double slope[P];
        EACH(i) slope[i] = held[i] ? 0 : gradient[i];
        EACH(i) EACH(j) reduced[i][j] = held[i] || held[j] ? i == j : model[i][j];
        damped = damped_solve(reduced, slope, radius, step);
        outward = 0;
        EACH(i) {
            if (held[i]) step[i] = 0;
            if ((at_low[i] && step[i] < 0) || (at_high[i] && step[i] > 0)) held[i] = outward = 1;
        }
    } while (outward);
    double overshoot = 0, longest = 1e-300;
    EACH(i) {
        double room = step[i] > 0 ? box.high[i] - theta[i] : theta[i] - box.low[i];
        overshoot = larger(overshoot, fabs(step[i]) / larger(room, 1e-300));
        longest = larger(longest, fabs(step[i]));
    }
    if (overshoot > 1) EACH(i) step[i] *= smaller(1 / overshoot + 1e-11 / longest, 1);
    return damped || overshoot > 1;
}

static void cholesky(Matrix a, Matrix root) {
    EACH(j) EACH(i) {
        double rest = i == j ? a[i][i] * (1 + 1e-10) + 1e-20 : a[i][j];
        for (int k = 0; k < j && i >= j; k++) rest -= root[i][k] * root[j][k];
        root[i][j] = i < j ? 0 : i == j ? sqrt(rest) : rest / root[j][j];
    }
}

static void transport(Matrix model, Matrix origin, Matrix target) {
    Matrix from, to, turn, half;
    cholesky(origin, from);
    cholesky(target, to);
    /* Row j of `turn` solves fromᵀ x = row j of `to`. */
    for (int i = P - 1; i >= 0; i--) EACH(j) {
        double rest = to[j][i];
        for (int k = i + 1; k < P; k++) rest -= from[k][i] * turn[j][k];
        turn[j][i] = rest / from[i][i];
    }
    EACH(i) EACH(j) half[i][j] = dot(turn[i], model[j]);
    EACH(i) for (int j = 0; j <= i; j++) model[i][j] = model[j][i] = dot(half[i], turn[j]);
}

/* Changes the model in place, and says whether it is still sound. */
static int update(Matrix model, const double *step, Evaluation *here, Evaluation *there) {
    double change[P], image[P], total = 0;
    transport(model, here->curvature, there->curvature);
    EACH(i) change[i] = there->gradient[i] - here->gradient[i], image[i] = dot(model[i], step);
    double expected = dot(step, image), seen = dot(step, change);
    double blend = seen < 0.1 * expected ? 0.9 * expected / (expected - seen) : 1;
    EACH(i) change[i] = image[i] + blend * (change[i] - image[i]);
    seen = dot(step, change);
    EACH(i) for (int j = 0; j <= i; j++) {
        model[i][j] += change[i] * (change[j] / seen) - image[i] * (image[j] / expected);
        total += model[j][i] = model[i][j];
    }
    return expected > 0 && isfinite(total);
}

static Evaluation looked_at(Problem *problem, const double *theta, Box box, Rules rules) {
    return rules.newton ? with_hessian(problem, theta, box) : evaluated(problem, theta);
}

/* Moves `theta` to where the descent stops, and says whether it converged. */
static int descent(Problem *problem, Box box, Rules rules, double *theta, Evaluation *here) {
    double origin[P], trial[P], step[P] = {0}, radius = FIRST_RADIUS;
    Matrix model;
    move_within(box, theta, step, theta);
    *here = looked_at(problem, theta, box, rules);
    EACH(i) origin[i] = theta[i];
    EACH(i) EACH(j) model[i][j] = here->curvature[i][j];

    for (long iteration = 0;; iteration++) {
        int damped = best_step(model, here->gradient, theta, box, radius, step);
        double promised = 0, length = sqrt(dot(step, step));
        double noise = NOISE * (fabs(here->value) + problem->n);
        EACH(i) promised -= step[i] * (here->gradient[i] + 0.5 * dot(model[i], step));
        int is_short = length < (promised < 10 * noise ? larger(rules.move, 1e-3) : rules.move);
        if (!damped && promised < rules.gain + noise && is_short && here->value < HUGE_VAL) {
            move_within(box, theta, step, theta);
            return 1;
        }
        promised = fabs(promised);
        if (!(length > 1e-12) || promised < 1e-3 * noise || (promised < rules.floor && length > 0.1) ||
            iteration == rules.iterations)
            return 0;

        move_within(box, theta, step, trial);
        Evaluation there = looked_at(problem, trial, box, rules);
        double slack = here->value + 10 * noise;
        promised += 10 * noise;
        int poor = slack - there.value < 0.25 * promised;
        if (poor && there.value < HUGE_VAL) {
            double back[P], second[P];
            best_step(there.curvature, there.gradient, trial, box, length / 10, back);
            move_within(box, trial, back, second);
            Evaluation again = looked_at(problem, second, box, rules);
            if (again.value < there.value) {
                there = again;
                EACH(i) trial[i] = second[i];
            }
        }
        double ratio = (slack - there.value) / promised, longest = MAX_RADIUS;
        if (iteration >= 12) EACH(i) longest = larger(longest, fabs(theta[i] - origin[i]) / 8);
        if (ratio > 0.6) radius = larger(radius, smaller(2 * length, longest));
        if (!(ratio > 0.2)) radius = (ratio > 0 ? 0.5 : 0.25) * length;
        if (ratio > 0) EACH(i) theta[i] = trial[i];
        else there = *here;
        int plateau = ratio > 1.15 && length > 0.4 && promised < 1e-3;
        if (plateau && promised < 1e-5) radius = MAX_RADIUS;
        if (rules.newton || poor || plateau || !update(model, step, here, &there))
            EACH(i) EACH(j) model[i][j] = there.curvature[i][j];
        *here = there;
    }
}

void evaluate(Problem *problem, long size, const long *rows, const double *theta, Evaluation *found,
              char *outcome) {
    for (long b = 0; b < size; b++) {
        choose(problem, rows[b]);
        found[b] = evaluated(problem, theta + b * P);
        outcome[b] = problem->declined ? DECLINED : STOPPED;
    }
}

/* A point that is declined counts as a failure, so a descent may still find its way round it. */
void descend(Problem *problem, long size, const long *rows, double *theta, Evaluation *found,
             char *outcome, const double *low, const double *high, const Rules *rules) {
    for (long b = 0; b < size; b++) {
        choose(problem, rows[b]);
        int converged = descent(problem, (Box){low + b * P, high + b * P}, *rules, theta + b * P, found + b);
        outcome[b] = converged ? CONVERGED : problem->declined ? DECLINED : STOPPED;
    }
}
