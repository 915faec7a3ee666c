/* The route table and its handlers. api/openapi.json describes the same routes. */
#pragma once

#include "http/request.h"
#include "wire/study_rows.h"

typedef struct route {
    const char *method, *pattern;
    request_step *handler;
    const char *query[6]; /* the parameters that it takes */
    bool open;            /* it needs no token, and lets any query pass */
    bool immediate;       /* it cannot block, so it needs no clerk */
} route;

enum { MOST_ROUTES = 32 };

/* Ends with a NULL method. */
extern const route routes[];

/* NULL if there is none. HEAD takes GET's route. */
const route *route_matching(const char *method, const char *path);
/* Sets the request's route and name, or a 404 or 405 reply. */
bool route_find(request *r);

request_step runs_submit, runs_validate, runs_list, runs_get, runs_cancel, runs_delete;
request_step solution_get, events_of_run, events_of_study;
request_step studies_submit, studies_list, studies_get, studies_cancel, studies_delete;
request_step catalogue_equations, catalogue_schemes, catalogue_examples, catalogue_example;
request_step static_openapi, static_page, static_asset, status_live, status_ready, status_metrics;

/* Shared between handlers. Leaves the run's object open. */
void put_record_open(text *out, const run_record *record);
study_view study_view_of(const study_record *record);
/* Streams the record's solution after what `out` holds, and then `closing`. */
void solution_begin(request *r, format form);
void solution_stream(request *r, const char *closing);
