/* The handlers of /v1/studies. */
#pragma once

#include "http/request.h"

request_step studies_submit, studies_list, studies_get, studies_cancel, studies_delete;
