/* The handlers of the health checks, and of metrics in Prometheus's text format. */
#pragma once

#include "http/request.h"

request_step status_live, status_ready, status_metrics;
