/* Reads a request's options from its query and its headers. */
#pragma once

#include "http/request.h"

/* Each of these sets a refusal and gives false on a bad value. */
bool request_check_query(request *r, const char *const *names);
/* Leaves `value` alone if the parameter is absent. */
bool request_number(request *r, const char *name, double least, double most, bool whole,
                    double *value);
/* A list with commas between; its values are NULL if it is absent. */
bool request_numbers(request *r, const char *name, arena *memory, number_list *list);
/* Sets `deadline` from ?wait= or Prefer. */
bool request_read_wait(request *r, double default_seconds);
/* Sets `form` from ?format= or Accept. */
bool request_read_format(request *r, unsigned allowed);
bool request_read_page(request *r, list_filter *filter);
/* The quality that a header such as Accept gives a token, by name or by a wildcard, or -1. */
double header_quality(const char *header, const char *token);
