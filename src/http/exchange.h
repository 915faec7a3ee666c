/* libmicrohttpd's callbacks: a request from its headers to the last byte of its reply. */
#pragma once

#include "http/state.h"

#include <microhttpd.h>

enum MHD_Result exchange_advance(void *context, struct MHD_Connection *connection, const char *path,
                                 const char *method, const char *version, const char *upload,
                                 size_t *upload_size, void **state);
void exchange_end(void *context, struct MHD_Connection *connection, void **state,
                  enum MHD_RequestTerminationCode how);
