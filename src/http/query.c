#include "http/query.h"

#include "base/clock.h"
#include "base/names.h"
#include "expr/bind.h"
#include "http/reply.h"

#include <math.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const double LONGEST_WAIT = 3600;

typedef struct query_check {
    request *request;
    const char *const *names;
    unsigned seen;
} query_check;

static enum MHD_Result check_parameter(void *context, enum MHD_ValueKind kind, const char *key,
                                       const char *value) {
    (void)kind, (void)value;
    query_check *check = context;
    name_hint hint = {.typed = key};
    for (size_t i = 0; check->names[i]; i++) {
        name_hint_offer(&hint, check->names[i]);
        if (strcasecmp(key, check->names[i]) != 0)
            continue;
        if (check->seen & 1U << i)
            reply_problem(
                check->request, 422, "invalid-query",
                "%s is given twice; give it once, with commas between the items of a list",
                check->names[i]);
        check->seen |= 1U << i;
        return MHD_YES;
    }
    if (*key)
        reply_problem(check->request, 422, "invalid-query",
                      "this route has no query parameter '%.40s'; %s", key,
                      name_hint_list(&hint)[0] ? name_hint_sentence(&hint) : "remove it");
    return MHD_YES;
}

bool request_check_query(request *r, const char *const *names) {
    MHD_get_connection_values(r->connection, MHD_GET_ARGUMENT_KIND, check_parameter,
                              &(query_check){r, names, 0});
    return r->status == 0;
}

static bool parse_number(const request *r, const char *source, double *value) {
    bg_error ignored;
    return expr_parse_constant(source, r->service->context.settings.policy.expression, value,
                               &ignored) &&
           isfinite(*value);
}

bool request_number(request *r, const char *name, double least, double most, bool whole,
                    double *value) {
    const char *given = request_query(r, name);
    if (!given || (parse_number(r, given, value) && *value >= least && *value <= most &&
                   (!whole || *value == floor(*value))))
        return true;
    reply_problem(r, 422, "invalid-query",
                  "%s cannot be '%.40s'; give a %snumber from %.15g to %.15g", name, given,
                  whole ? "whole " : "", least, most);
    return false;
}

bool request_numbers(request *r, const char *name, arena *memory, number_list *list) {
    const char *given = request_query(r, name);
    *list = (number_list){0};
    if (!given)
        return true;
    char *rest = arena_string(memory, given);
    double *values = arena_doubles(memory, strlen(given) / 2 + 1);
    if (!reply_unless_ok(r, memory->failed ? STORE_UNAVAILABLE : STORE_OK, ""))
        return false;
    for (const char *item; (item = strsep(&rest, ",")) != NULL; list->count++) {
        double value;
        if (!parse_number(r, item, &value)) {
            reply_problem(
                r, 422, "invalid-query",
                "%s has '%.40s' in it; give numbers with commas between, as in %s=0.25,0.5", name,
                item, name);
            return false;
        }
        values[list->count] = value;
    }
    list->values = values;
    return true;
}

bool request_read_wait(request *r, double default_seconds) {
    double seconds = default_seconds;
    const char *prefer = request_header(r, "Prefer"),
               *wait = prefer ? strcasestr(prefer, "wait=") : NULL;
    if (wait)
        seconds = strtod(wait + strlen("wait=") + (wait[strlen("wait=")] == '"'), NULL);
    else if (prefer && strcasestr(prefer, "respond-async"))
        seconds = 0;
    if (!request_number(r, "wait", 0, 1e9, false, &seconds))
        return false;
    r->deadline = clock_seconds() + fmin(fmax(seconds, 0), LONGEST_WAIT);
    return true;
}

typedef struct match {
    double quality;
    int closeness; /* 3 for the token itself, 2 for any of its type, 1 for anything, 0 for none */
} match;

static int closeness_of(const char *item, size_t length, const char *token) {
    size_t type = strcspn(token, "/") + 1;
    if (length == strcspn(token, ";") && strncasecmp(item, token, length) == 0)
        return 3;
    if (length == type + 1 && item[type] == '*' && strncasecmp(item, token, type) == 0)
        return 2;
    return (length == 1 || length == 3) && strncmp(item, "*/*", length) == 0;
}

/* The closest item decides, as RFC 9110 says. */
static match match_header(const char *header, const char *token) {
    match best = {-1, 0};
    while (header && *header) {
        header += strspn(header, " \t,");
        size_t item = strcspn(header, ",");
        int closeness = closeness_of(header, strcspn(header, " \t;,"), token);
        const char *quality = strcasestr(header, "q=");
        if (closeness > best.closeness)
            best = (match){quality && quality < header + item ? strtod(quality + 2, NULL) : 1,
                           closeness};
        header += item;
    }
    return best;
}

double header_quality(const char *header, const char *token) {
    return match_header(header, token).quality;
}

bool request_read_format(request *r, unsigned allowed) {
    const char *name = request_query(r, "format");
    bg_error error;
    if (name && !format_named(name, allowed, &r->form, &error)) {
        reply_error(r, &error);
        return false;
    }
    match best = {0, 0};
    for (format form = 0; !name && form < FORMATS; form++) {
        match found = match_header(request_header(r, "Accept"), formats[form].media_type);
        if (allowed & 1U << form && found.quality > 0 &&
            (found.quality > best.quality ||
             (found.quality == best.quality && found.closeness > best.closeness))) {
            r->form = form;
            best = found;
        }
    }
    return true;
}

bool request_read_page(request *r, list_filter *filter) {
    double limit = 50, cursor = -1;
    if (!request_number(r, "limit", 1, 1000, true, &limit) ||
        !request_number(r, "cursor", 1, 1e15, true, &cursor))
        return false;
    *filter = (list_filter){.before = (int64_t)cursor, .limit = (int64_t)limit, .status = -1};
    return true;
}
