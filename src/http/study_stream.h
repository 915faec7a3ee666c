/* A stored study, sent a few rows at a time. It shows the members that were finished when it
 * began. */
#pragma once

#include "http/request.h"
#include "wire/study_rows.h"

typedef struct study_stream study_stream;

/* The view points into the record. */
study_view study_view_of(const study_record *record);

/* Reads how the study `r->name` stands, which must be held, and sets `r->study`. */
store_status study_stream_begin(request *r, format form, run_status *status);
/* Adds the study to what `out` holds, and then `closing`. If the request has no reply yet, it gets
 * one with this status, or a refusal. */
void study_stream_send(request *r, int status, const char *closing);
void study_stream_free(study_stream *stream);
