/* The service is all that the daemon does apart from HTTP. It queues runs in the store, starts the
 * threads that solve them and keep the store in order, and tells those threads of every change that
 * a client makes. Any thread may call these functions. */
#pragma once

#include "service/context.h"
#include "wire/study_read.h"

typedef struct service {
    service_context context;
    struct trimmer *trimmer;
    struct pool *pool;
    struct renewer *renewer; /* NULL unless the store is shared */
} service;

/* Resumes whatever the store holds. The store must outlive the service. NULL on a fault. */
service *service_start(store *s, const service_settings *settings, bg_error *error);
/* Stops the workers, and puts their runs back in the queue. */
void service_stop(service *s);

/* Reads the run into `record` if it is a cache hit, and gives STORE_NOT_FOUND if it is not. */
store_status service_find_hit(service *s, const char *id, run_record *record);
/* Queues a run that was not a hit. */
store_status service_submit(service *s, const run_order *order);
/* See store_hold. */
store_status service_hold(service *s, hold *held, const char *id);
/* As store_get, with the progress up to date. */
store_status service_get(service *s, const char *id, run_record *record);
/* Brings a record from the store up to date with what the workers here know. */
void service_refresh(service *s, run_record *record);
/* Notes that a client has used a finished run or a study. */
void service_touch(service *s, const char *id);
store_status service_cancel(service *s, const char *id);
store_status service_remove(service *s, const char *id);

/* Sets `hit` if every member was a cache hit. */
store_status service_submit_study(service *s, const study_plan *plan, bool *hit);
store_status service_cancel_study(service *s, const char *id);
store_status service_remove_study(service *s, const char *id);

/* Whether a finished run can change only through this daemon, and using one needs no write. */
bool service_allows_reply_cache(const service *s);
