#include "wire/analysis.h"

#include "checks/analysis/analysis.h"
#include "checks/checks.h"
#include "runtime/json_writer.h"
#include "wire/canonical.h"
#include "wire/outcome.h"

#include <stdio.h>

/* A name with a dot is a member of an object, which stays open while the next names share it. */
static void put_findings(text *out, const bg_analysis *analysis) {
    char open[32] = "";
    for (const finding *f = analysis->findings; f < analysis->findings + analysis->count; f++) {
        const char *dot = strchr(f->name, '.'), *name = dot ? dot + 1 : f->name;
        char object[sizeof open];
        snprintf(object, sizeof object, "%.*s", dot ? (int)(dot - f->name) : 0, f->name);
        bool is_new = strcmp(object, open) != 0;
        if (is_new && *open)
            json_put_close(out, '}');
        if (is_new && *object)
            json_put_open(out, object, '{');
        memcpy(open, object, sizeof open);
        if (f->text)
            json_put_string(out, name, f->text);
        else if (f->list)
            json_put_numbers(out, name, f->list, f->count);
        else
            json_put_number(out, name, f->number);
    }
    if (*open)
        json_put_close(out, '}');
}

bool put_analysis(text *out, const bg_problem *problem, bg_error *error) {
    bg_analysis *analysis = bg_analyse(problem, error);
    if (!analysis)
        return false;
    run_order order;
    report checks = {0};
    bool ok = run_order_make(problem, &order) && check_before_running(problem, &checks);
    if (ok) {
        json_put_open(out, NULL, '{');
        put_findings(out, analysis);
        put_warnings(out, &checks);
        json_put_raw(out, "spec", order.spec.data);
        json_put_close(out, '}');
    }
    text_free(&order.spec);
    bg_analysis_free(analysis);
    return (ok && !out->failed) || OUT_OF_MEMORY(error);
}
