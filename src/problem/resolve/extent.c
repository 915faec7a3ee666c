/* Checks the domain and the span of time. */
#include "base/decimal.h"
#include "base/numeric.h"
#include "problem/resolve/resolver.h"

static bool resolve_domain(resolver *r) {
    double left = r->spec->domain[0] + 0.0, right = r->spec->domain[1] + 0.0,
           reach = larger(fabs(left), fabs(right));
    if (!(left < right))
        return REFUSE(r->error, "invalid-value", "/domain",
                      "the domain [%s, %s] is empty; give [left, right] with left below right",
                      decimal(left).text, decimal(right).text);
    if (!(reach <= 1e100 && right - left >= 1e-100 && right - left >= 1e-9 * reach))
        return REFUSE(r->error, "invalid-value", "/domain",
                      restated(r, "doubles cannot hold a grid on [%s, %s]; shift or rescale x"),
                      decimal(left).text, decimal(right).text);
    r->problem->domain[0] = left;
    r->problem->domain[1] = right;
    return true;
}

static bool resolve_span(resolver *r) {
    bg_problem *problem = r->problem;
    double start = problem->t_start, end = problem->t_end, span = end - start;
    if (!r->spec->t_end.given)
        return REFUSE(r->error, "missing-field", "/t_end",
                      "t_end is missing; give the %s, such as \"t_end\": 1",
                      problem->backward    ? "time at which terminal holds"
                      : r->spec->stop_when ? "latest time at which to stop"
                                           : "time at which to stop");
    if (!(fabs(start) <= 1e100))
        return REFUSE(r->error, "invalid-value", "/t_start",
                      "t_start is %s; keep it within 1e100 of 0", decimal(start).text);
    if (!(span >= 1e-100 && span <= 1e100))
        return REFUSE(r->error, "invalid-value", "/t_end",
                      "t_end is %s and t_start is %s; make the span between them positive (from "
                      "1e-100 to 1e100). To run backwards, give terminal in place of initial",
                      decimal(end).text, decimal(start).text);
    if (span < 1e-12 * fabs(start))
        return REFUSE(r->error, "invalid-value", "/t_start",
                      restated(r, "doubles cannot tell the times from %s to %s apart; shift t"),
                      decimal(start).text, decimal(end).text);
    problem->duration = problem->last_time = span;
    return true;
}

bool resolve_extent(resolver *r) {
    return resolve_domain(r) && resolve_span(r);
}
