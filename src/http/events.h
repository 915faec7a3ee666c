/* The handlers of server-sent events: `progress` as a run or a study moves on, and then `done` with
 * all of it. */
#pragma once

#include "http/request.h"

request_step events_of_run, events_of_study;
