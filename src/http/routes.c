#include "http/routes.h"

#include "base/names.h"
#include "http/catalogue.h"
#include "http/events.h"
#include "http/reply.h"
#include "http/runs.h"
#include "http/solution.h"
#include "http/state.h"
#include "http/status.h"
#include "http/studies.h"

#include <stdio.h>
#include <string.h>

const route routes[] = {
    {"POST", "/v1/runs", runs_submit, .query = {"wait", "include"}, .cached_by = KEY_BODY},
    {"GET", "/v1/runs", runs_list, .query = {"limit", "cursor", "status", "equation", "scheme"}},
    {"GET", "/v1/runs/{id}", runs_get, .query = {"wait", "include"}, .cached_by = KEY_ID},
    {"DELETE", "/v1/runs/{id}", runs_delete, .query = {NULL}},
    {"GET", "/v1/runs/{id}/solution", solution_get,
     .query = {"format", "field", "t", "x", "max_points"}},
    {"GET", "/v1/runs/{id}/events", events_of_run, .query = {NULL}},
    {"POST", "/v1/runs/{id}/cancel", runs_cancel, .query = {NULL}},
    {"POST", "/v1/validate", runs_validate, .query = {NULL}},
    {"POST", "/v1/analysis", runs_analyse, .query = {NULL}},
    {"POST", "/v1/studies", studies_submit, .query = {"wait", "format", "columns", "pivot"}},
    {"GET", "/v1/studies", studies_list, .query = {"limit", "cursor"}},
    {"GET", "/v1/studies/{id}", studies_get, .query = {"wait", "format", "columns", "pivot"}},
    {"DELETE", "/v1/studies/{id}", studies_delete, .query = {NULL}},
    {"GET", "/v1/studies/{id}/events", events_of_study, .query = {NULL}},
    {"POST", "/v1/studies/{id}/cancel", studies_cancel, .query = {NULL}},
    {"GET", "/v1/equations", catalogue_equations, .immediate = true},
    {"GET", "/v1/schemes", catalogue_schemes, .immediate = true},
    {"GET", "/v1/examples", catalogue_examples, .query = {NULL}},
    {"GET", "/v1/examples/{name}", catalogue_example, .immediate = true},
    {"GET", "/healthz", status_live, .health_check = true, .open = true, .immediate = true},
    {"GET", "/readyz", status_ready, .health_check = true, .open = true},
    {"GET", "/metrics", status_metrics, .query = {NULL}},
    {"GET", "/openapi.json", static_openapi, .open = true, .immediate = true},
    {"GET", "/", static_page, .open = true, .immediate = true},
    {"GET", "/assets/{name}", static_asset, .open = true, .immediate = true},
    {.method = NULL},
};

_Static_assert(COUNT_OF(routes) <= MOST_ROUTES, "raise MOST_ROUTES");

/* A path may end in one spare slash. */
static bool matches(const char *pattern, const char *path, char name[ID_SIZE]) {
    while (*pattern) {
        if (*pattern != '{') {
            if (*pattern++ != *path++)
                return false;
            continue;
        }
        size_t length = strcspn(path, "/");
        if (length == 0 || length > ID_LENGTH)
            return false;
        snprintf(name, ID_SIZE, "%.*s", (int)length, path);
        if (pattern[1] == 'i' && !is_id(name))
            return false;
        path += length;
        pattern = strchr(pattern, '}') + 1;
    }
    return !*path || strcmp(path, "/") == 0;
}

static void refuse_path(request *r) {
    name_hint hint = {.typed = r->path};
    for (const route *each = routes; each->method; each++)
        if (!strchr(each->pattern, '{'))
            name_hint_offer(&hint, each->pattern);
    if (strncmp(r->path, "/v1/runs/", 9) == 0 || strncmp(r->path, "/v1/studies/", 12) == 0)
        reply_problem(r, 404, "not-found",
                      "there is nothing at '%.120s'; an id is the 64 hexadecimal digits of a "
                      "reply's id, and its links give the routes",
                      r->path);
    else
        reply_problem(r, 404, "not-found",
                      "there is nothing at '%.120s'; /openapi.json lists the routes%s%s", r->path,
                      name_hint_nearest(&hint) ? ", and the nearest is " : "",
                      name_hint_nearest(&hint) ? name_hint_nearest(&hint) : "");
}

const route *route_matching(request *r) {
    const char *method = strcmp(r->method, "HEAD") == 0 ? "GET" : r->method;
    for (const route *each = routes; each->method; each++)
        if (strcmp(each->method, method) == 0 && matches(each->pattern, r->path, r->name))
            return each;
    return NULL;
}

bool route_accept(request *r, const route *found) {
    r->route = found;
    if (found)
        return true;
    char allowed[48] = "";
    for (const route *each = routes; each->method; each++) {
        size_t used = strlen(allowed);
        if (matches(each->pattern, r->path, r->name))
            snprintf(allowed + used, sizeof allowed - used, "%s%s", used ? ", " : "", each->method);
    }
    if (!allowed[0]) {
        refuse_path(r);
        return false;
    }
    reply_problem(r, 405, "method-not-allowed", "this route does not take %.20s; use %s", r->method,
                  allowed);
    reply_header(r, "Allow", "%s", allowed);
    return false;
}
