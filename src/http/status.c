#include "http/status.h"

#include "base/decimal.h"
#include "http/reply.h"
#include "http/state.h"
#include "problem/problem.h"
#include "runtime/json_writer.h"

static void reply_healthy(request *r) {
    json_put_open(&r->out, NULL, '{');
    json_put_string(&r->out, "status", "ok");
    json_put_string(&r->out, "version", bg_version());
    json_put_number(&r->out, "revision", ENGINE_REVISION);
    json_put_string(&r->out, "isa", isa_name(r->service->context.settings.policy.set));
    json_put_close(&r->out, '}');
    reply_json(r, 200);
}

void status_live(request *r) {
    reply_healthy(r);
}

void status_ready(request *r) {
    if (reply_unless_ok(r, store_probe(r->service->context.store), ""))
        reply_healthy(r);
}

static void describe(text *out, const char *name, const char *type, const char *help) {
    text_format(out, "# HELP burgersd_%s %s\n# TYPE burgersd_%s %s\n", name, help, name, type);
}

static void add_metric(text *out, const char *name, const char *type, const char *help,
                       double value) {
    describe(out, name, type, help);
    text_format(out, "burgersd_%s %.15g\n", name, value);
}

static void add_requests(text *out, server *s) {
    describe(out, "http_requests_total", "counter", "Requests answered.");
    for (size_t i = 0; i < MOST_ROUTES; i++) {
        for (int status = 0; status < STATUS_CODES; status++) {
            unsigned long count = s->answered[i][status];
            if (count > 0)
                text_format(
                    out,
                    "burgersd_http_requests_total{method=\"%s\",route=\"%s\",code=\"%d\"} %lu\n",
                    i ? s->routes[i - 1].method : "other", i ? s->routes[i - 1].pattern : "other",
                    FIRST_STATUS + status, count);
        }
    }
}

static void add_runs(text *out, service_counters *counters) {
    describe(out, "runs_total", "counter", "Runs solved by this daemon.");
    for (run_status status = RUN_SUCCEEDED; status <= RUN_FAILED; status++)
        text_format(out, "burgersd_runs_total{status=\"%s\"} %lu\n", run_status_names[status],
                    (unsigned long)counters->finished[status]);
    describe(out, "run_duration_seconds", "histogram", "Time that a worker spent on a run.");
    unsigned long count = 0;
    for (size_t i = 0; i < DURATION_BUCKETS; i++) {
        count += counters->durations[i];
        text_format(out, "burgersd_run_duration_seconds_bucket{le=\"%s\"} %lu\n",
                    i + 1 < DURATION_BUCKETS ? decimal(duration_bounds[i]).text : "+Inf", count);
    }
    text_format(out,
                "burgersd_run_duration_seconds_sum %.6f\nburgersd_run_duration_seconds_count %lu\n",
                1e-6 * (double)counters->microseconds, count);
}

void status_metrics(request *r) {
    text *out = &r->out;
    service_counters *counters = &r->service->context.counters;
    store_totals totals;
    bool store_up = store_count(r->service->context.store, &totals) == STORE_OK;
    add_requests(out, r->server);
    add_runs(out, counters);
    add_metric(out, "cache_hits_total", "counter", "Runs asked for that were in the cache.",
               (double)counters->hits);
    add_metric(out, "cache_misses_total", "counter", "Runs asked for that were not finished.",
               (double)counters->misses);
    add_metric(out, "cache_evictions_total", "counter",
               "Runs and studies removed to keep within --cache-size.",
               (double)counters->evictions);
    add_metric(out, "workers", "gauge", "Worker threads, not counting the express one.",
               r->service->context.settings.workers);
    add_metric(out, "busy_workers", "gauge", "Workers with a run, counting the express one.",
               counters->busy_workers);
    add_metric(out, "store_up", "gauge", "Whether the store answers.", store_up);
    if (store_up) {
        add_metric(out, "queue_depth", "gauge", "Runs waiting for a worker, on all daemons.",
                   (double)totals.queued);
        add_metric(out, "running_runs", "gauge", "Runs claimed and not yet stored, on all daemons.",
                   (double)totals.running);
        add_metric(out, "store_size_bytes", "gauge", "Size of the store.", (double)totals.bytes);
        add_metric(out, "cache_size_bytes", "gauge", "What --cache-size counts.",
                   (double)totals.cached_bytes);
    }
    reply_with(r, 200, "text/plain; version=0.0.4; charset=utf-8");
}
