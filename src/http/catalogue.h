/* The handlers whose replies are built into the program: equations, schemes, examples, the OpenAPI
 * document and the page. */
#pragma once

#include "http/request.h"

request_step catalogue_equations, catalogue_schemes, catalogue_examples, catalogue_example;
request_step static_openapi, static_page, static_asset;
