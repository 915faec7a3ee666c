/* The handlers of /v1/runs, /v1/validate and /v1/analysis. */
#pragma once

#include "http/request.h"

request_step runs_submit, runs_validate, runs_analyse, runs_list, runs_get, runs_cancel,
    runs_delete;

/* Adds a stored run as a JSON object, and leaves that open. */
void put_record_open(text *out, const run_record *record);
