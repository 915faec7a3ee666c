#include "http/catalogue.h"

#include "http/assets.h"
#include "http/reply.h"
#include "runtime/json_writer.h"
#include "wire/document.h"
#include "wire/listing.h"

#include <stdio.h>
#include <string.h>

void catalogue_equations(request *r) {
    put_equations(&r->out);
    reply_json(r, 200);
}

void catalogue_schemes(request *r) {
    put_schemes(&r->out);
    reply_json(r, 200);
}

static void put_example(text *out, const asset *example) {
    char name[ID_SIZE];
    snprintf(name, sizeof name, "%.*s", (int)(strlen(example->name) - strlen(".json")),
             example->name);
    json_t *spec = document_parse_own(example->bytes);
    out->failed = out->failed || !spec;
    json_put_open(out, NULL, '{');
    json_put_string(out, "name", name);
    json_put_string(out, "kind", is_study(spec) ? "study" : "run");
    json_put_value(out, "description", json_object_get(spec, "description"));
    json_put_value(out, "spec", spec);
    json_put_close(out, '}');
    json_decref(spec);
}

void catalogue_examples(request *r) {
    text_add(&r->out, "{\"examples\":[");
    for (const asset *example = example_assets; example->name; example++)
        put_example(&r->out, example);
    text_add(&r->out, "]}");
    reply_json(r, 200);
}

static const char *media_type_of(const char *name) {
    static const char *const types[][2] = {
        {".html", "text/html; charset=utf-8"},
        {".css", "text/css; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".svg", "image/svg+xml"},
        {".woff2", "font/woff2"},
    };
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (strcmp(strrchr(name, '.'), types[i][0]) == 0)
            return types[i][1];
    return "application/json";
}

static bool reply_with_asset(request *r, const asset *table, const char *name) {
    while (table->name && strcmp(table->name, name) != 0)
        table++;
    if (!table->name)
        return false;
    r->asset = table;
    reply_header(r, "Cache-Control", "no-cache");
    reply_with(r, 200, media_type_of(name));
    return true;
}

void catalogue_example(request *r) {
    char file[ID_SIZE + 8];
    snprintf(file, sizeof file, "%s.json", r->name);
    if (!reply_with_asset(r, example_assets, file) && !reply_with_asset(r, example_assets, r->name))
        reply_problem(r, 404, "not-found",
                      "there is no example named '%s'; GET /v1/examples lists them", r->name);
}

void static_openapi(request *r) {
    reply_with_asset(r, api_assets, "openapi.json");
}

void static_asset(request *r) {
    if (!reply_with_asset(r, web_assets, r->name)) {
        reply_problem(r, 404, "not-found", "the page has no file named '%s'; reload it from /",
                      r->name);
        return;
    }
    /* KaTeX sizes its tallest brackets with style attributes. */
    reply_header(r, "Content-Security-Policy",
                 "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
                 "font-src 'self'; style-src-attr 'unsafe-inline'; "
                 "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'");
}

void static_page(request *r) {
    snprintf(r->name, sizeof r->name, "index.html");
    static_asset(r);
}
